//! The last few seconds of analysis, live or frozen.

use std::collections::VecDeque;
use std::ops::Range;

use crate::compare::Note;
use crate::compare::frames::FramePair;
use crate::editor::plot::{Plot, Scale, multiples};
use crate::editor::scene::{SILENCE_DB, Scene};
use crate::editor::theme;
use crate::editor::widgets::clock;
use crate::engine::OnsetPoint;
use crate::plugin::link::{Link, Motion};

/// Long enough for a phrase, short enough to tell sixteenths apart.
const WINDOW_S: f64 = 4.0;
/// Two readings of one note's time, from two passes, are closer than this.
const SAME_NOTE_S: f64 = 0.02;

pub(super) struct Recent<'a> {
    frames: &'a VecDeque<FramePair>,
    pub(super) onset_points: &'a VecDeque<OnsetPoint>,
    pub(super) notes: Vec<Note>,
    pub(super) span_s: Range<f64>,
}

impl<'a> Recent<'a> {
    pub(super) fn live(link: &'a Link, scene: &Scene) -> Self {
        let newest_s = link.frames().back().map_or(0.0, |pair| pair.time_s);
        let span_s = newest_s - WINDOW_S..newest_s;

        // The snapshot has the newest notes, and the history has any before those.
        let newest = &scene.live.snapshot.recent_notes;
        let handover_s = newest.first().map_or(newest_s, |note| note.time_s() - SAME_NOTE_S);
        let monitoring = scene.live.transport == Motion::Stopped && !newest.is_empty();
        let older = if monitoring { &[] } else { scene.notes_in(&(span_s.start..handover_s)) };
        let notes = [older, newest].concat();
        Self { frames: link.frames(), onset_points: link.onset_points(), notes, span_s }
    }

    /// The frames of the last `length_s`, oldest first.
    pub(super) fn last(
        &self,
        length_s: f64,
    ) -> impl DoubleEndedIterator<Item = &'a FramePair> + Clone + use<'a> {
        let from_s = self.span_s.end - length_s;
        self.frames.range(self.frames.partition_point(|pair| pair.time_s < from_s)..)
    }

    /// The frames on screen, thinned out to no more than a screen can show.
    pub(super) fn frames(&self) -> impl Iterator<Item = &'a FramePair> + Clone + use<'a> {
        const MOST: usize = 400;
        let shown = self.last(WINDOW_S);
        let step = shown.clone().count().div_ceil(MOST).max(1);
        shown.step_by(step)
    }

    pub(super) fn has_sound(&self) -> bool {
        self.frames().any(is_sounding)
    }

    pub(super) fn time_scale(&self) -> Scale {
        Scale::Linear(self.span_s.start, self.span_s.end)
    }

    /// A line every second, named under the plot if `labelled`.
    pub(super) fn time_grid(&self, plot: &Plot, labelled: bool) {
        for time_s in multiples(1.0, self.span_s.start, self.span_s.end) {
            plot.vertical(time_s, theme::GRID);
            if labelled && plot.rect.x_range().shrink(12.0).contains(plot.x(time_s)) {
                plot.label_below(time_s, &clock(time_s, 0));
            }
        }
    }
}

pub(super) fn is_sounding(pair: &FramePair) -> bool {
    pair.takes.iter().any(|take| take.dynamics.rms_db > Some(SILENCE_DB))
}

/// A copy of one moment's [`Recent`].
pub(super) struct Frozen {
    frames: VecDeque<FramePair>,
    onset_points: VecDeque<OnsetPoint>,
    notes: Vec<Note>,
    span_s: Range<f64>,
}

impl Frozen {
    pub(super) fn of(link: &Link, scene: &Scene) -> Self {
        let Recent { frames, onset_points, notes, span_s } = Recent::live(link, scene);
        Self { frames: frames.clone(), onset_points: onset_points.clone(), notes, span_s }
    }

    pub(super) fn recent(&self) -> Recent<'_> {
        let Self { frames, onset_points, notes, span_s } = self;
        Recent { frames, onset_points, notes: notes.clone(), span_s: span_s.clone() }
    }
}
