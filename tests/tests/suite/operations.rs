//! Operations and targets on the way to a file.
