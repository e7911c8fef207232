//! Headers built byte by byte, whole, cut and corrupted.
