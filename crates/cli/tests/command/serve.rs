//! `stillbox serve`.
