//! Whole-take figures from the frames: the thesis's statistics, formants, timbre and loudness.

mod comparison;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) use comparison::{ToneBand, ToneComparison, ToneFinding, ToneTopic};

use super::History;
use crate::take::frames::Timbre;

/// The size of a difference over simultaneous frames.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct AbsoluteDifference {
    pub(crate) mean_abs: Option<f32>,
    pub(crate) std_abs: Option<f32>,
}

/// The thesis's comparison of simultaneous frames.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct FrameStatistics {
    pub(crate) peak_db: AbsoluteDifference,
    pub(crate) rms_db: AbsoluteDifference,
    pub(crate) crest_db: AbsoluteDifference,
    pub(crate) f0_cents: AbsoluteDifference,
    pub(crate) harmonic_cents: [AbsoluteDifference; 7],
    pub(crate) formant_cents: [AbsoluteDifference; 6],
}

impl FrameStatistics {
    pub(crate) fn of(_history: &History) -> Self {
        Self::default()
    }
}

/// How one take sounds.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct TakeTone {
    /// Integrated loudness of the take as one channel.
    pub(crate) loudness_lufs: Option<f32>,
    /// Medians over sounding frames, lowest first.
    pub(crate) formants_hz: Vec<f32>,
    pub(crate) timbre: Timbre,
}

impl TakeTone {
    /// `take` is 0 for A and 1 for B.
    pub(crate) fn of(_history: &History, _take: usize) -> Self {
        Self::default()
    }
}
