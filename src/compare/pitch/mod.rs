//! The interval between two takes of a note, measured piece by piece as it sounds.

mod fine_structure;
mod partials;
mod plucked;
mod sung;

use crate::settings::Profile;
use crate::take::Signal;
use crate::take::notes::Listener;

/// A pair of notes as far as it is known.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Sounding {
    pub(super) starts: [i64; 2],
    /// Both notes last at least this long.
    pub(super) len: i64,
    /// Whether one of them ends there.
    pub(super) ended: bool,
    /// Each note's own length, once both have ended.
    pub(super) whole_lens: Option<[i64; 2]>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Interval {
    /// The same note or chord, or its octave, with B sharper by this much.
    Same {
        cents: f32,
        confidence: f32,
    },
    Different,
    Unknown,
}

/// Further apart than this, two pitches are nearer to different notes than a tuning can explain.
const SAME_NOTE_CENTS: f32 = 70.0;

pub(super) trait PitchMeter: Send {
    /// Forgets the last note.
    fn begin(&mut self);

    /// Does one short step on what is known of the note. Returns false when there was none to do.
    fn step(&mut self, signals: &[Signal; 2], listeners: &[Listener; 2], note: Sounding) -> bool;

    /// The result of the steps so far.
    fn interval(&self) -> Interval;
}

pub(super) fn meter(profile: Profile) -> Box<dyn PitchMeter> {
    match profile {
        Profile::Voice => Box::new(sung::SungPitch::new()),
        _ => Box::new(plucked::PluckedPitch::new(profile == Profile::Arpeggio)),
    }
}
