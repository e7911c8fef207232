//! Each take's level over everything that was heard.

use super::History;
use crate::dsp::units::{amplitude_db, power_db};

/// How much audio was heard.
pub(crate) fn heard_s(history: &History) -> f64 {
    history.segments().map(|segment| segment.covered_s).sum()
}

/// The RMS in dBFS of a take (0 for A, 1 for B) that lasts `duration_s`.
pub(crate) fn rms_db(history: &History, take: usize, duration_s: f64) -> Option<f32> {
    let energy_s: f64 = history.segments().map(|segment| segment.levels[take].energy_s).sum();
    power_db(energy_s / duration_s)
}

pub(crate) fn peak_db(history: &History, take: usize) -> Option<f32> {
    amplitude_db(history.segments().map(|segment| segment.levels[take].peak).fold(0.0, f32::max))
}
