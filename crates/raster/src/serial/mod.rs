//! The serde form of images and their metadata.
