//! Why the two takes sound different.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::choice::choices;
use crate::history::History;

/// How the takes' tones differ. It has no part in the verdict: different tones are often meant.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct ToneComparison {
    /// Third octaves from 50 Hz to 20 kHz.
    pub(crate) bands: Vec<ToneBand>,
    /// The part of every band's difference that is plain gain, which the findings leave out.
    pub(crate) gain_db: Option<f32>,
    /// How much louder B is, in LU.
    pub(crate) loudness_lu: Option<f32>,
    /// How unlike the takes' mean spectral envelopes are, whatever their levels; never negative.
    pub(crate) mfcc_distance_db: Option<f32>,
    /// What stands out, in plain words; empty when the tones match.
    pub(crate) findings: Vec<ToneFinding>,
}

/// One third of an octave.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct ToneBand {
    /// The nominal centre, as on a graphic equaliser.
    pub(crate) centre_hz: f32,
    /// Take A's mean level in the band, in dBFS.
    pub(crate) a_db: Option<f32>,
    /// Take B's mean level in the band, in dBFS.
    pub(crate) b_db: Option<f32>,
    /// B minus A; `None` where the takes have next to nothing in the band.
    pub(crate) difference_db: Option<f32>,
}

choices! {
    /// What a finding is about.
    pub(crate) enum ToneTopic {
        #[default]
        Balance("balance", "Tone balance"),
        Noise("noise", "Noise"),
        Attack("attack", "Attack"),
        Vibrato("vibrato", "Vibrato"),
        Tremolo("tremolo", "Tremolo"),
        Note("note", "One note"),
    }
}

/// One difference worth a look.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct ToneFinding {
    pub(crate) topic: ToneTopic,
    /// What differs and what to do about it, in one or two sentences.
    pub(crate) text: String,
    /// Where on the timeline, for a finding about one note. The text does not repeat it.
    pub(crate) time_s: Option<f64>,
}

impl ToneComparison {
    /// `names` are what the findings call takes A and B.
    pub(crate) fn of(_history: &History, _names: [&str; 2]) -> Self {
        Self::default()
    }
}
