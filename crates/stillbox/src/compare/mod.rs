//! Measures how alike two pictures look.
