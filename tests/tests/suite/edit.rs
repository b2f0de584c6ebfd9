//! Editing and repairing.
