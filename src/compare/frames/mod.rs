//! The two takes' frames: compared at the same instant, as the thesis does, and across a pair of
//! notes after lining them up.

mod columns;

use serde::{Deserialize, Serialize};

use super::Note;
use crate::settings::Settings;
use crate::take::Signal;
use crate::take::frames::{Dynamics, Frame};

/// Both takes at one instant.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct FramePair {
    /// The centre of the frames, on the timeline.
    pub(crate) time_s: f64,
    pub(crate) takes: [Frame; 2],
    /// B minus A for the first seven harmonics.
    pub(crate) harmonic_cents: [Option<f32>; 7],
}

/// What a segment keeps of its frames.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct FrameSums {}

/// Where a pair of notes lies in the two takes, in samples at the engine's rate.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NoteSpan {
    pub(crate) starts: [i64; 2],
    /// The shorter note's length, at most [`NoteSpan::MAX_LEN`].
    pub(crate) len: i64,
}

impl NoteSpan {
    /// Three seconds.
    pub(crate) const MAX_LEN: i64 = 132_300;
}

pub(crate) struct Frames {}

impl Frames {
    pub(crate) fn new(_settings: &Settings) -> Self {
        Self {}
    }

    /// Starts a pass whose first sample lies at `start_s` on the timeline.
    pub(crate) fn start(&mut self, _start_s: f64) {}

    /// Does one tick's share of the work, adding to the current segment's `sums`. `audio_end` is
    /// the position at which the audio ended, once it has; silence follows it.
    pub(crate) fn tick(
        &mut self,
        _signals: &[Signal; 2],
        _audio_end: Option<i64>,
        _sums: &mut FrameSums,
    ) -> Option<&FramePair> {
        None
    }

    /// Each take's newest dynamics.
    pub(crate) fn dynamics(&self) -> [Dynamics; 2] {
        Default::default()
    }

    /// Measures the attacks of a pair from its audio. Called once, when the signals hold
    /// everything from 50 ms before the onsets to 300 ms after; `span` ends there at the latest.
    pub(crate) fn measure_attack(
        &mut self,
        _signals: &[Signal; 2],
        _span: NoteSpan,
        _note: &mut Note,
    ) {
    }

    /// Measures formants, timbre and expression of a pair from its frames. Called once, between
    /// 0.25 and 1.2 s after `span` ends.
    pub(crate) fn measure_tone(&mut self, _span: NoteSpan, _note: &mut Note) {}
}
