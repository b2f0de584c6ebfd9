//! `stillbox edit` and `stillbox check`.
