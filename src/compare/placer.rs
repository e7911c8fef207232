//! From two takes' onsets to notes with exact starts: paired first, then lined up.

use super::pairing::Pairing;
use super::timing::{Aligner, aligner};
use crate::take::Signal;
use crate::take::notes::{HOP, Listener};
use crate::take::signal::samples;

/// Lining up moves an onset by at most this much.
const LARGEST_MOVE: i64 = samples(60.0);
/// With no attacks to line up, two changes of note keep their own rough places.
const LEGATO_CONFIDENCE: f32 = 0.25;
/// A take with under this share (-45 dB) of the other's power is noise, and masks no notes.
const AUDIBLE_SHARE: f32 = 3e-5;
/// Where audio is cut, the cut itself sounds like an attack for about this long.
pub(super) const CUT: i64 = samples(25.0);

/// Where a note starts in each take that plays it, in samples with fractions.
#[derive(Clone, Copy, Debug)]
pub(super) struct Placed {
    pub(super) positions: [Option<f64>; 2],
    /// Of the timing, for a pair.
    pub(super) confidence: Option<f32>,
}

impl Placed {
    pub(super) fn start(&self, take: usize) -> Option<i64> {
        self.positions[take].map(|position| position.round() as i64)
    }
}

/// The ends of a pass.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Edges {
    /// Whether it cuts into a performance, so that sound at its first sample is no attack.
    pub(crate) mid_song: bool,
    /// The position at which the audio ended, once it has.
    pub(crate) end: Option<i64>,
}

impl Edges {
    /// The positions further than `margin` from a cut.
    pub(super) fn inside(&self, margin: i64) -> std::ops::Range<i64> {
        (if self.mid_song { margin } else { i64::MIN })
            ..self.end.map_or(i64::MAX, |end| end - margin)
    }
}

pub(super) struct Placer {
    window: i64,
    pairing: Pairing,
    aligner: Box<dyn Aligner>,
    /// The earlier onset of the pair in the aligner.
    aligning_from: Option<i64>,
    known_until: i64,
}

impl Placer {
    pub(super) fn new(window: i64, sung: bool) -> Self {
        Self {
            window,
            pairing: Pairing::new(window, sung),
            aligner: aligner(sung),
            aligning_from: None,
            known_until: 0,
        }
    }

    pub(super) fn clear(&mut self) {
        self.pairing.clear();
        (self.aligning_from, self.known_until) = (None, 0);
    }

    /// Nearer than this to a cut, a note's partner may lie beyond it.
    pub(super) fn edge_margin(&self) -> i64 {
        self.window + CUT
    }

    pub(super) fn listen(
        &mut self,
        listeners: &mut [Listener; 2],
        signals: &[Signal; 2],
        edges: Edges,
    ) {
        let onsets = [0, 1].map(|take| listeners[take].tick(&signals[take]));
        let is_audible = |take: usize, position: i64| {
            let loudest = |take: usize| listeners[take].contour.loudest((position + CUT) / HOP);
            loudest(take) > AUDIBLE_SHARE * loudest(1 - take)
        };
        for (take, onset) in onsets.into_iter().enumerate() {
            if let Some(onset) = onset
                && edges.inside(CUT).contains(&onset.position)
                && (onset.is_plain() || is_audible(take, onset.position))
            {
                self.pairing.add(take, onset);
            }
        }
        self.known_until = listeners[0].known_until().min(listeners[1].known_until());
    }

    pub(super) fn is_aligning(&self) -> bool {
        self.aligning_from.is_some()
    }

    /// Does one short step, which may place the next note.
    pub(super) fn step(&mut self, listeners: &[Listener; 2], edges: Edges) -> Option<Placed> {
        if self.is_aligning() {
            let alignment =
                self.aligner.step(listeners.each_ref().map(|listener| &listener.bands))?;
            self.aligning_from = None;
            // A note on the first sample may be located just before it.
            let early = alignment.positions[0].min(alignment.positions[1]).min(0.0);
            let positions = alignment.positions.map(|position| Some(position - early));
            return Some(Placed { positions, confidence: Some(alignment.confidence) });
        }
        let onsets = self.pairing.next(self.known_until)?;
        let legato = onsets.iter().flatten().all(|onset| onset.legato);
        match onsets.map(|onset| onset.map(|onset| onset.position)) {
            [Some(a), Some(b)] if legato => Some(Placed {
                positions: [Some(a as f64), Some(b as f64)],
                confidence: Some(LEGATO_CONFIDENCE),
            }),
            [Some(a), Some(b)] => {
                self.aligner.begin([a, b]);
                self.aligning_from = Some(a.min(b));
                None
            }
            lone => {
                let judged = edges.inside(self.edge_margin()).contains(&lone[0].or(lone[1])?);
                let positions =
                    lone.map(|position| position.map(|position| position.max(0) as f64));
                judged.then_some(Placed { positions, confidence: None })
            }
        }
    }

    /// No note yet to be placed starts before this position.
    pub(super) fn placed_until(&self) -> i64 {
        let decided_until = self.pairing.decided_until(self.known_until);
        self.aligning_from.map_or(decided_until, |from| from.min(decided_until)) - LARGEST_MOVE
    }
}
