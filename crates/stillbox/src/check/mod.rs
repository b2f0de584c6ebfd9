//! Validates a file against HEIF, MIAF and AVIF.
