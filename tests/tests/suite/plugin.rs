//! The plug-in for `image`.
