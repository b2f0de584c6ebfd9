//! Resizing and the other operations.
