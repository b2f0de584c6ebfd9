//! Resizes and converts images on request, over HTTP.
