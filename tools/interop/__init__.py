"""Checks that other implementations read what we write, and that we decode what they decode."""
