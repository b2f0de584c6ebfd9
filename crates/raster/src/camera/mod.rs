//! Frames from cameras and instruments.
