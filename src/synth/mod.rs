//! Synthesised playing with known faults, for `doppia demo` and the tests.

pub(crate) mod demo;
pub(crate) mod guitar;
#[cfg(test)]
pub(crate) mod voice;

/// The frequency of a MIDI note number, which may be fractional.
pub(crate) fn midi_hz(note: f64) -> f64 {
    440.0 * ((note - 69.0) / 12.0).exp2()
}

/// An even draw from -1 to 1.
pub(crate) fn spread(random: &mut fastrand::Rng) -> f64 {
    2.0 * random.f64() - 1.0
}
