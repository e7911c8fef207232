//! Single numbers that describe a sound.

pub(crate) mod attack;
pub(crate) mod harmonic;
pub(crate) mod modulation;
pub(crate) mod shape;
pub(crate) mod time;
