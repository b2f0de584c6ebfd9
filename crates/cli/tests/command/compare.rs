//! `stillbox compare`.
