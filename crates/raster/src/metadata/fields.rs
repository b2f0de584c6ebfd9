//! Typed key-value metadata.

/// Typed values by key.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Fields {}
