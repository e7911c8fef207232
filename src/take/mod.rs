//! One channel into frames and notes.

pub(crate) mod frames;
pub(crate) mod input;
pub(crate) mod notes;
pub(crate) mod signal;

pub(crate) use signal::{RATE_HZ, Signal, TICK};
