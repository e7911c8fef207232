//! Single numbers that describe a sound.
