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

/// Sound on a pass's first sample is background, not a note, when what follows is this much louder,
const BACKGROUND_DB: f32 = 15.0;
/// or when it is this quiet in dBFS and fades by less than [`STEADY_DB`].
const QUIET_DB: f32 = -56.0;
const STEADY_DB: f32 = 3.0;
/// The frames that cover a note's end are ready this long after it.
const FRAMES_READY: i64 = samples(250.0);

/// What a note's measurements read.
pub(super) struct Sources<'a> {
    pub(super) signals: &'a [Signal; 2],
    pub(super) listeners: &'a [Listener; 2],
    pub(super) frames: &'a mut Frames,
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
            if sources.pitch.step(
                sources.signals,
                sources.listeners,
                Sounding { starts, len: span.len, ended },
            ) {
                self.set_interval(sources.pitch.interval());
            } else if ended
                && sources.signals[0].end() >= a.start.max(b.start) + span.len + FRAMES_READY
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

    /// Whether this is only hiss or hum that was there from the first sample.
    pub(super) fn is_background(&self, listeners: &[Listener; 2]) -> bool {
        self.extents.iter().zip(listeners).all(|(extent, listener)| {
            extent.is_none_or(|extent| {
                let following = listener.contour.loudest(self.end() / HOP + 16);
                let steady = extent.peak_power < extent.last_power * db_to_power(STEADY_DB);
                let drowned = following > extent.peak_power * db_to_power(BACKGROUND_DB);
                extent.start < 2 * CUT
                    && (drowned || steady && extent.peak_power < db_to_power(QUIET_DB))
            })
        })
    }
}
