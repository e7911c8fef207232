//! What is wrong with one note.

use arrayvec::ArrayVec;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Sides;
use super::figure::{self, Figure};
use crate::compare::Note;
use crate::settings::Tolerances;

/// A way in which a note can be off.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Fault {
    /// Only one take plays the note.
    Missing,
    /// The takes play another note or chord.
    DifferentNote,
    /// The onsets are too far apart.
    #[default]
    Timing,
    /// The ends are too far apart.
    Release,
    /// The pitches are too far apart.
    Pitch,
    /// The levels are too far apart, once the balance is removed.
    Level,
    /// The sibilants are further apart than the timing tolerance. The note may still be within.
    Sibilant,
}

/// A fault as found in one note.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Slip {
    pub(crate) fault: Fault,
    /// The difference in the fault's unit. For a missing note, 1 if B lacks it and -1 if A does.
    pub(crate) amount: f32,
    /// In tolerances, times the confidence, so that a guess never tops the list.
    pub(crate) severity: f32,
}

/// A gap on one side is about as plain to hear as a note two tolerances out.
const MISSING_SEVERITY: f32 = 2.0;
/// A clash of notes is plainer than all but the worst flams.
const DIFFERENT_NOTE_SEVERITY: f32 = 3.0;
/// Past this many tolerances a note is simply wrong, and further is no worse.
const LARGEST_SEVERITY: f32 = 4.0;
/// A ragged ending is masked by the decay, so it counts for less than a ragged start.
const RELEASE_WEIGHT: f32 = 0.6;

impl Slip {
    /// Such as "Right 41 ms late".
    pub(crate) fn describe(&self, [a, b]: Sides) -> String {
        let phrase = |figure: Figure| figure.phrase(self.amount);
        match self.fault {
            Fault::Missing => format!("{} missing", if self.amount > 0.0 { b } else { a }),
            Fault::DifferentNote => "Different notes".to_owned(),
            Fault::Timing => format!("{b} {}", phrase(figure::TIMING)),
            Fault::Release => format!("{b} ends {}", phrase(figure::RELEASE)),
            Fault::Pitch => format!("{b} {}", phrase(figure::PITCH)),
            Fault::Level => format!("{b} {}", phrase(figure::LEVEL)),
            Fault::Sibilant => format!("{b} sibilant {}", phrase(figure::SIBILANT)),
        }
    }
}

/// Holds single notes against the tolerances.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Judge {
    pub(crate) tolerances: Tolerances,
    /// How much louder B is overall. A fader sets that, so no note is blamed for it.
    pub(crate) balance_db: f32,
}

impl Judge {
    /// Everything that is off in `note`. A figure that was not measured is no fault.
    pub(crate) fn slips(&self, note: &Note) -> ArrayVec<Slip, 5> {
        let whole =
            |fault, amount, severity| ArrayVec::from_iter([Slip { fault, amount, severity }]);
        if !note.is_paired() {
            let amount = if note.b_s.is_none() { 1.0 } else { -1.0 };
            return whole(Fault::Missing, amount, MISSING_SEVERITY);
        }
        if note.different_note {
            return whole(Fault::DifferentNote, 0.0, DIFFERENT_NOTE_SEVERITY);
        }
        let limit = &self.tolerances;
        [
            (Fault::Timing, &figure::TIMING, 0.0, limit.timing_ms),
            (Fault::Release, &figure::RELEASE, 0.0, limit.release_ms),
            (Fault::Pitch, &figure::PITCH, 0.0, limit.pitch_cents),
            (Fault::Level, &figure::LEVEL, self.balance_db, limit.level_db),
            (Fault::Sibilant, &figure::SIBILANT, 0.0, limit.timing_ms),
        ]
        .into_iter()
        .filter_map(|(fault, figure, centre, tolerance)| {
            let amount =
                Some(figure.of(note)? - centre).filter(|amount| amount.abs() > tolerance)?;
            let weight = if fault == Fault::Release { RELEASE_WEIGHT } else { 1.0 };
            let trust = figure.confidence(note).unwrap_or(1.0);
            let severity = (amount / tolerance).abs().min(LARGEST_SEVERITY) * weight * trust;
            Some(Slip { fault, amount, severity })
        })
        .collect()
    }

    /// Whether the note is paired, the same note, and inside every tolerance.
    pub(crate) fn is_within(&self, note: &Note) -> bool {
        self.slips(note).iter().all(|slip| slip.fault == Fault::Sibilant)
    }

    /// How many of `notes` are within, and how many have each fault.
    pub(crate) fn count(&self, notes: impl IntoIterator<Item = Note>) -> Counts {
        let mut counts = Counts::default();
        for note in notes {
            counts.notes += 1;
            counts.paired += usize::from(note.is_paired());
            counts.within += usize::from(self.is_within(&note));
            for slip in self.slips(&note) {
                *match slip.fault {
                    Fault::Missing if slip.amount > 0.0 => &mut counts.only_a,
                    Fault::Missing => &mut counts.only_b,
                    Fault::DifferentNote => &mut counts.different_note,
                    Fault::Timing => &mut counts.timing,
                    Fault::Release => &mut counts.release,
                    Fault::Pitch => &mut counts.pitch,
                    Fault::Level => &mut counts.level,
                    Fault::Sibilant => &mut counts.sibilant,
                } += 1;
            }
        }
        counts
    }
}

/// Numbers of notes. One note can have several faults.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Counts {
    /// In either take.
    pub(crate) notes: usize,
    /// In both takes.
    pub(crate) paired: usize,
    /// Paired, the same note, and inside every tolerance.
    pub(crate) within: usize,
    /// Missing from take B.
    pub(crate) only_a: usize,
    /// Missing from take A.
    pub(crate) only_b: usize,
    /// Paired with another note or chord.
    pub(crate) different_note: usize,
    /// Outside the timing tolerance.
    pub(crate) timing: usize,
    /// Outside the release tolerance.
    pub(crate) release: usize,
    /// Outside the pitch tolerance.
    pub(crate) pitch: usize,
    /// Outside the level tolerance.
    pub(crate) level: usize,
    /// With sibilants outside the timing tolerance.
    pub(crate) sibilant: usize,
}

impl Counts {
    /// From 0 to 1; `None` without notes.
    pub(crate) fn share_within(&self) -> Option<f32> {
        (self.notes > 0).then(|| self.within as f32 / self.notes as f32)
    }
}
