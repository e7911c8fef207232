//! The fundamental frequency of one frame.
