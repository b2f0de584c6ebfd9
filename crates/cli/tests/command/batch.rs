//! Folders and many files.
