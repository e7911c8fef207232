//! The history as the editor draws it.

use arrayvec::ArrayVec;

use super::Timeline;
use crate::engine::ENVELOPE_POINTS;
use crate::plugin::tempo::TempoMap;
use crate::report::Report;

pub(crate) struct Results {
    /// Differs from that of all earlier results, for whoever caches what they derive.
    pub(crate) version: u64,
    pub(crate) report: Report,
    /// In time order, with gaps where nothing was played.
    pub(crate) envelopes: Vec<Envelope>,
    pub(crate) tempo: TempoMap,
}

/// The outline of both takes over `second..second + 1` on the timeline.
pub(crate) struct Envelope {
    pub(crate) second: i64,
    /// Peaks in whole dBFS; `i8::MIN` or absent where silent or unheard.
    pub(crate) takes_db: [ArrayVec<i8, ENVELOPE_POINTS>; 2],
}

impl Results {
    pub(super) fn new(version: u64, report: Report, timeline: &Timeline) -> Self {
        let envelopes = timeline.history.segments().map(|segment| Envelope {
            second: segment.second,
            takes_db: segment.levels.each_ref().map(|levels| levels.envelope_db.clone()),
        });
        Self { version, report, envelopes: envelopes.collect(), tempo: timeline.tempo.clone() }
    }
}
