//! Results on a timeline, and the statistics and verdict drawn from them.

pub(crate) mod frames;
pub(crate) mod judgement;
pub(crate) mod levels;
#[cfg(feature = "plugin")]
pub(crate) mod replay;
pub(crate) mod stereo;

use std::collections::BTreeMap;

use crate::compare::Note;
use crate::engine::{Segment, Sink};

/// Everything measured so far.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct History {
    notes: Vec<Note>,
    segments: BTreeMap<i64, Segment>,
}

impl History {
    /// In time order.
    pub(crate) fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// In time order, with gaps where nothing was played.
    pub(crate) fn segments(&self) -> impl Iterator<Item = &Segment> + Clone {
        self.segments.values()
    }
}

/// For a single pass over the timeline. Later passes go through `replay`.
impl Sink for History {
    fn note(&mut self, note: &Note) {
        self.notes.push(*note);
    }

    fn segment(&mut self, segment: &Segment) {
        self.segments.insert(segment.second, segment.clone());
    }
}
