//! A pair of frames as one row of a table.

use super::FramePair;
use crate::take::frames::Timbre;

impl FramePair {
    /// The names of [`Self::values`]. A table puts `time_s` before them.
    pub(crate) fn columns() -> Vec<String> {
        let ids = Timbre::DESCRIPTORS.map(|descriptor| descriptor.id);
        ["a", "b"].iter().flat_map(|take| ids.map(|id| format!("{take}_{id}"))).collect()
    }

    /// Every figure of both frames.
    pub(crate) fn values(&self) -> Vec<Option<f32>> {
        self.takes.iter().flat_map(|frame| frame.timbre.values()).collect()
    }
}
