"""Measures stillbox beside its peers. Times vary between machines, so the results are ratios."""
