//! Everything the user can set. A report records it, so that its figures can be had again.

use std::ops::RangeInclusive;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::choice::choices;
use crate::dsp::onset::OnsetFunction;
use crate::take::frames::FrameSettings;

choices! {
    /// What is being played. It sets the tolerances, the reference figures and how notes are found.
    #[non_exhaustive]
    pub enum Profile {
        /// Single notes on guitar or bass.
        #[default]
        Riff("riff", "Riff"),
        /// Strummed chords and power chords.
        Chords("chords", "Chords"),
        /// Notes that ring into each other.
        Arpeggio("arpeggio", "Arpeggio"),
        /// Singing.
        Voice("voice", "Voice"),
    }
}

/// How far two notes may differ and still count as within.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Tolerances {
    /// Between the onsets.
    pub timing_ms: f32,
    /// Between the ends.
    pub release_ms: f32,
    /// Between the pitches.
    pub pitch_cents: f32,
    /// Between the levels, once the takes' overall balance is removed.
    pub level_db: f32,
}

impl Tolerances {
    pub(crate) const TIMING_MS: RangeInclusive<f32> = 1.0..=120.0;
    pub(crate) const RELEASE_MS: RangeInclusive<f32> = 1.0..=500.0;
    pub(crate) const PITCH_CENTS: RangeInclusive<f32> = 1.0..=100.0;
    pub(crate) const LEVEL_DB: RangeInclusive<f32> = 0.5..=24.0;

    pub(crate) fn for_profile(profile: Profile) -> Self {
        let (timing_ms, release_ms, pitch_cents) = match profile {
            Profile::Voice => (35.0, 70.0, 25.0),
            Profile::Riff | Profile::Chords | Profile::Arpeggio => (20.0, 40.0, 15.0),
        };
        Self { timing_ms, release_ms, pitch_cents, level_db: 4.0 }
    }
}

/// How two takes are analysed and judged.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Settings {
    /// What is being played.
    pub profile: Profile,
    /// What the verdict accepts. They change no measurement.
    pub tolerances: Tolerances,
    /// From 0 (only the plainest attacks) to 1 (every flicker).
    pub(crate) onset_sensitivity: f32,
    /// Notes further apart than this never pair.
    pub(crate) pairing_window_ms: f32,
    pub(crate) onset_function: OnsetFunction,
    pub(crate) frames: FrameSettings,
}

impl Settings {
    pub(crate) const ONSET_SENSITIVITY: RangeInclusive<f32> = 0.0..=1.0;
    pub(crate) const PAIRING_WINDOW_MS: RangeInclusive<f32> = 20.0..=250.0;

    /// The defaults for `profile`.
    pub fn for_profile(profile: Profile) -> Self {
        Self {
            profile,
            tolerances: Tolerances::for_profile(profile),
            onset_sensitivity: 0.5,
            pairing_window_ms: 120.0,
            onset_function: OnsetFunction::default(),
            frames: FrameSettings::default(),
        }
    }

    /// These settings with every number inside its range, whatever a saved file held.
    pub(crate) fn clamped(self) -> Self {
        let Tolerances { timing_ms, release_ms, pitch_cents, level_db } = self.tolerances;
        Self {
            tolerances: Tolerances {
                timing_ms: clamp(timing_ms, Tolerances::TIMING_MS),
                release_ms: clamp(release_ms, Tolerances::RELEASE_MS),
                pitch_cents: clamp(pitch_cents, Tolerances::PITCH_CENTS),
                level_db: clamp(level_db, Tolerances::LEVEL_DB),
            },
            onset_sensitivity: clamp(self.onset_sensitivity, Self::ONSET_SENSITIVITY),
            pairing_window_ms: clamp(self.pairing_window_ms, Self::PAIRING_WINDOW_MS),
            frames: self.frames.clamped(),
            ..self
        }
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self::for_profile(Profile::default())
    }
}

/// Unlike `f32::clamp`, this turns NaN into the range's start.
pub(crate) fn clamp(value: f32, range: RangeInclusive<f32>) -> f32 {
    value.max(*range.start()).min(*range.end())
}
