//! What the end-to-end tests and the programs in `src/bin` share.

pub mod sample;
