//! One take, frame by frame: dynamics, partials, fundamental, formants and timbre.

mod settings;
mod timbre;

use arrayvec::ArrayVec;

pub(crate) use settings::{FrameSettings, Overlap, WindowSize};
pub(crate) use timbre::{Descriptor, Timbre};

/// RMS, peak and crest over 1024 samples, in dBFS and dB; `None` in silence.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Dynamics {
    pub(crate) rms_db: Option<f32>,
    pub(crate) peak_db: Option<f32>,
    pub(crate) crest_db: Option<f32>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Partial {
    /// The same from the partial's birth to its death.
    pub(crate) track: u32,
    pub(crate) frequency_hz: f32,
    pub(crate) level_db: f32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Formant {
    pub(crate) frequency_hz: f32,
    pub(crate) bandwidth_hz: f32,
}

/// Points in a [`Curve`].
pub(crate) const CURVE_POINTS: usize = 192;

/// Levels in whole dBFS, at frequencies evenly spaced in pitch: what the editor draws.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Curve(pub(crate) [i8; CURVE_POINTS]);

impl Curve {
    pub(crate) const LOWEST_HZ: f32 = 40.0;
    pub(crate) const HIGHEST_HZ: f32 = 20_000.0;

    pub(crate) fn frequency_hz(point: usize) -> f32 {
        let share = point as f32 / (CURVE_POINTS - 1) as f32;
        Self::LOWEST_HZ * (Self::HIGHEST_HZ / Self::LOWEST_HZ).powf(share)
    }
}

impl Default for Curve {
    fn default() -> Self {
        Self([i8::MIN; CURVE_POINTS])
    }
}

/// What one take holds at one instant.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Frame {
    pub(crate) dynamics: Dynamics,
    pub(crate) f0_hz: Option<f32>,
    /// Lowest first.
    pub(crate) partials: ArrayVec<Partial, 32>,
    /// Lowest first.
    pub(crate) formants: ArrayVec<Formant, 6>,
    pub(crate) timbre: Timbre,
    pub(crate) spectrum: Curve,
    pub(crate) envelope: Curve,
}
