//! Follows both takes and hands out their notes, paired and measured, in order.

use arrayvec::ArrayVec;

use super::frames::Frames;
use super::open_note::{OpenNote, Sources};
use super::pitch::{PitchMeter, meter};
use super::placer::{Edges, Placed, Placer};
use super::{Note, sibilants};
use crate::settings::{Profile, Settings};
use crate::take::Signal;
use crate::take::notes::Listener;
use crate::take::signal::samples;

/// Notes that can wait for an earlier one to be measured.
const MAX_WAITING: usize = 32;
/// When one take holds a note this long after the other has moved on to the next, it is no longer
/// followed: the notes that wait for it must be measured while their audio is still kept.
const LONGEST_WAIT: i64 = samples(300.0);

pub(crate) struct Notes {
    listeners: [Listener; 2],
    window: i64,
    placer: Placer,
    pitch: Box<dyn PitchMeter>,
    pass_start_s: f64,
    open: Option<OpenNote>,
    waiting: ArrayVec<Placed, MAX_WAITING>,
}

impl Notes {
    pub(crate) fn new(settings: &Settings) -> Self {
        let (window, sung) =
            (samples(settings.pairing_window_ms), settings.profile == Profile::Voice);
        Self {
            listeners: [Listener::new(settings), Listener::new(settings)],
            window,
            placer: Placer::new(window, sung),
            pitch: meter(settings.profile),
            pass_start_s: 0.0,
            open: None,
            waiting: ArrayVec::new(),
        }
    }

    /// Starts a pass whose first sample lies at `start_s` on the timeline.
    pub(crate) fn start(&mut self, start_s: f64) {
        self.listeners.iter_mut().for_each(Listener::clear);
        self.placer.clear();
        self.waiting.clear();
        (self.pass_start_s, self.open) = (start_s, None);
    }

    pub(crate) fn listeners(&self) -> &[Listener; 2] {
        &self.listeners
    }

    /// The note being measured, with the figures it has so far.
    pub(crate) fn open_note(&self) -> Option<&Note> {
        self.open.as_ref().map(|open| &open.note)
    }

    /// Takes in the newest tick and does one heavy step at most, which may complete a note.
    pub(crate) fn tick(
        &mut self,
        signals: &[Signal; 2],
        frames: &Frames,
        edges: Edges,
    ) -> Option<Note> {
        self.placer.listen(&mut self.listeners, signals, edges);
        let was_aligning = self.placer.is_aligning();
        if !self.waiting.is_full() {
            self.waiting.extend(self.placer.step(&self.listeners, edges));
        }
        if was_aligning {
            return None;
        }
        if self.open.is_none() {
            self.open = Some(OpenNote::new(&self.waiting.pop_at(0)?, self.pass_start_s));
            self.pitch.begin();
        }
        self.follow(edges);
        let sources =
            Sources { signals, listeners: &self.listeners, frames, pitch: &mut *self.pitch };
        if !self.open.as_mut()?.step(sources) {
            return None;
        }
        let mut open = self.open.take().filter(|open| !open.is_background(&self.listeners))?;
        if open.note.is_paired() {
            sibilants::measure(
                &mut self.listeners,
                open.start()..open.end(),
                self.window,
                &mut open.note,
            );
        }
        Some(open.note)
    }

    fn follow(&mut self, edges: Edges) {
        let Some(open) = &mut self.open else { return };
        let clear_until = self.placer.placed_until();
        let next_starts =
            [0, 1].map(|take| self.waiting.iter().find_map(|placed| placed.start(take)));
        let given_up = next_starts.iter().flatten().min().map(|first| first + LONGEST_WAIT);
        for (take, extent) in open.extents.iter_mut().enumerate() {
            let next_start =
                next_starts[take].or(given_up.filter(|&position| position <= clear_until));
            if let Some(extent) = extent {
                extent.follow(&self.listeners[take].contour, clear_until, next_start, edges.end);
            }
        }
    }

    /// Every note that starts before this position has been handed out.
    pub(crate) fn done_until(&self) -> i64 {
        let waiting =
            self.waiting.iter().flat_map(|placed| [placed.start(0), placed.start(1)]).flatten();
        waiting
            .chain(self.open.as_ref().map(OpenNote::start))
            .fold(self.placer.placed_until(), i64::min)
    }

    /// The positions whose notes have all been handed out, less the edges where none is judged.
    pub(crate) fn settled(&self, edges: Edges) -> std::ops::Range<i64> {
        let inside = edges.inside(self.placer.edge_margin());
        inside.start.max(0)..inside.end.min(self.done_until())
    }
}
