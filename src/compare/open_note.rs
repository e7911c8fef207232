//! One note, from when it is placed until all its figures are measured.

use super::Note;
use super::extent::Extent;
use super::frames::{Frames, NoteSpan};
use super::level;
use super::pitch::{Interval, PitchMeter, Sounding};
use super::placer::{CUT, Placed};
use crate::dsp::units::db_to_power;
use crate::take::Signal;
use crate::take::notes::{HOP, Listener};
use crate::take::signal::{milliseconds, samples, seconds};

/// A steady sound is background, not a note, when what follows it is this much louder.
const BACKGROUND_DB: f32 = 35.0;
/// Sound that is there from a pass's first sample is background already under this much louder
/// playing, or when it is this quiet in dBFS and starts within [`STEADY_DB`] of its mean.
const OPENING_BACKGROUND_DB: f32 = 15.0;
const QUIET_DB: f32 = -56.0;
const STEADY_DB: f32 = 1.5;
/// What follows a note is heard for this long.
const FOLLOWING: i64 = samples(90.0);
/// The frames that cover a note's end are ready this long after it.
const FRAMES_READY: i64 = samples(250.0);

/// The pitch waits this long after the shorter note for the other to end.
const LENGTHS_KNOWN: i64 = samples(100.0);

/// What a note's measurements read.
pub(super) struct Sources<'a> {
    pub(super) signals: &'a [Signal; 2],
    pub(super) listeners: &'a [Listener; 2],
    pub(super) frames: &'a Frames,
    pub(super) pitch: &'a mut dyn PitchMeter,
}

pub(super) struct OpenNote {
    pub(super) note: Note,
    pub(super) extents: [Option<Extent>; 2],
    attack_measured: bool,
    tone_measured: bool,
}

impl OpenNote {
    pub(super) fn new(placed: &Placed, pass_start_s: f64) -> Self {
        let [a_s, b_s] = placed
            .positions
            .map(|position| position.map(|position| pass_start_s + seconds(position)));
        let timing_ms =
            placed.positions[0].zip(placed.positions[1]).map(|(a, b)| milliseconds(b - a));
        let mut note = Note { a_s, b_s, timing_ms, ..Note::default() };
        note.confidence.timing = placed.confidence;
        Self {
            note,
            extents: [0, 1].map(|take| placed.start(take).map(Extent::new)),
            attack_measured: false,
            tone_measured: false,
        }
    }

    fn played(&self) -> impl Iterator<Item = &Extent> {
        self.extents.iter().flatten()
    }

    pub(super) fn start(&self) -> i64 {
        self.played().map(|extent| extent.start).min().unwrap_or_default()
    }

    /// Where the later of the two notes has been followed to.
    pub(super) fn end(&self) -> i64 {
        self.played().map(|extent| extent.start + extent.len()).max().unwrap_or_default()
    }

    /// Does one short step of what can be measured by now. Returns whether the note is complete.
    pub(super) fn step(&mut self, sources: Sources) -> bool {
        let len = self.played().map(Extent::len).min().unwrap_or_default();
        let all_ended = self.played().all(|extent| extent.ended);
        self.note.duration_s = seconds(len as f64) as f32;
        let [Some(a), Some(b)] = self.extents else { return all_ended };

        let starts = [a.start, b.start];
        let ended = self.played().any(|extent| extent.ended && extent.len() == len);
        if !self.attack_measured && (ended || len >= level::LONGEST) {
            level::measure(sources.signals, starts, len, &mut self.note);
            let span = NoteSpan { starts, len: len.min(level::LONGEST) };
            sources.frames.measure_attack(sources.signals, span, &mut self.note);
            self.attack_measured = true;
            return false;
        }
        if !self.tone_measured {
            let span = NoteSpan { starts, len: len.min(NoteSpan::MAX_LEN) };
            let ended = ended || len >= NoteSpan::MAX_LEN;
            let whole_lens = (all_ended && len == span.len).then(|| [a.len(), b.len()]);
            if sources.pitch.step(
                sources.signals,
                sources.listeners,
                Sounding { starts, len: span.len, ended, whole_lens },
            ) {
                self.set_interval(sources.pitch.interval());
            } else if ended
                && sources.signals[0].end() >= a.start.max(b.start) + span.len + FRAMES_READY
                && (all_ended || a.len().max(b.len()) > span.len + LENGTHS_KNOWN)
            {
                sources.frames.measure_tone(span, &mut self.note);
                self.tone_measured = true;
            }
            return false;
        }
        if let Some(((a_end, a_sharpness), (b_end, b_sharpness))) = a.release.zip(b.release) {
            self.note.release_ms = Some(milliseconds(b_end - a_end));
            self.note.confidence.release = Some(a_sharpness.min(b_sharpness));
        }
        all_ended
    }

    fn set_interval(&mut self, interval: Interval) {
        self.note.different_note = interval == Interval::Different;
        (self.note.pitch_cents, self.note.confidence.pitch) = match interval {
            Interval::Same { cents, confidence } => (Some(cents), Some(confidence)),
            Interval::Different | Interval::Unknown => (None, None),
        };
    }

    /// Whether this is only hiss or hum from before the playing starts.
    pub(super) fn is_background(&self, listeners: &[Listener; 2]) -> bool {
        let background = |extent: &Extent, listener: &Listener| {
            let following = listener.contour.loudest((self.end() + FOLLOWING) / HOP);
            let under = |db: f32| following > extent.first_power * db_to_power(db);
            let steady = extent.first_power < extent.mean_power() * db_to_power(STEADY_DB);
            let quiet = extent.first_power < db_to_power(QUIET_DB);
            let opening = extent.start < 2 * CUT;
            under(BACKGROUND_DB) && steady
                || opening && (under(OPENING_BACKGROUND_DB) || steady && quiet)
        };
        let mut takes = self.extents.iter().zip(listeners);
        takes.all(|(extent, listener)| extent.is_none_or(|extent| background(&extent, listener)))
    }
}
