//! Writing animations.
