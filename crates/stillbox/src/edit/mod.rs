//! Changes a HEIF file without touching its coded bytes.
