//! One take's level over time, and where its notes end.

use super::{HOP, HOPS_KEPT};
use crate::dsp::fft::hann;
use crate::dsp::ring::Ring;
use crate::dsp::units::db_to_power;
use crate::dsp::vector::{fast_db, sum_pairs};
use crate::take::Signal;

/// 46 ms at the quarter rate: long enough to hide the ripple of a bass note. That rate also leaves
/// sibilants out.
const WINDOW: usize = 512;
/// Below this mean square (-90 dBFS) a take is silent.
const SILENCE: f32 = 1e-9;
/// The memory of a loud passage fades by 3 dB a second.
const LOUDEST_DECAY_PER_HOP: f32 = 0.996;
/// A note that has sunk this far under its own peak is over, though nobody stopped it.
const FADED_DB: f32 = -45.0;

/// What tells a release from a note's own decay: the level falls by `fall_db` within `fall_hops`,
/// and on to `depth_db` within `depth_hops` more.
struct ReleaseShape {
    fall_db: f32,
    fall_hops: i64,
    depth_db: f32,
    depth_hops: i64,
}

const DAMPED_STRING: ReleaseShape =
    ReleaseShape { fall_db: 6.0, fall_hops: 7, depth_db: 18.0, depth_hops: 12 };
const VOICE: ReleaseShape =
    ReleaseShape { fall_db: 10.0, fall_hops: 16, depth_db: 20.0, depth_hops: 16 };

/// How a note stops before the next begins.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum End {
    /// It was stopped at this position. `sharpness` goes from 0 for a slow fall to 1 for a cut.
    Released { position: f64, sharpness: f32 },
    /// It died away by this position.
    Faded { position: i64 },
}

#[derive(Clone, Copy, Default)]
struct Point {
    power: f32,
    loudest: f32,
}

pub(crate) struct Contour {
    window: Vec<f32>,
    release: ReleaseShape,
    points: Ring<Point>,
}

impl Contour {
    pub(super) fn new(sung: bool) -> Self {
        Self {
            window: hann(WINDOW).into_iter().map(|weight| weight / 2.0).collect(),
            release: if sung { VOICE } else { DAMPED_STRING },
            points: Ring::new(HOPS_KEPT, 1),
        }
    }

    pub(super) fn clear(&mut self) {
        self.points.clear();
    }

    pub(super) fn push(&mut self, signal: &Signal, hop: i64) {
        let samples = signal.quarter.slice(hop * HOP / 4 - WINDOW as i64 / 2, WINDOW);
        let power = sum_pairs(samples, &self.window, |sample, weight| sample * sample * weight);
        let loudest = super::faded(self.loudest(hop - 1), LOUDEST_DECAY_PER_HOP).max(power);
        self.points.push(Point { power, loudest });
    }

    /// The mean square around `hop`.
    pub(crate) fn power(&self, hop: i64) -> f32 {
        self.points.at(hop).power
    }

    /// The highest power lately; never zero.
    pub(crate) fn loudest(&self, hop: i64) -> f32 {
        self.points.at(hop).loudest.max(SILENCE)
    }

    pub(super) fn sounds(&self, hop: i64) -> bool {
        self.power(hop) > SILENCE
    }

    /// Whether there has been sound lately.
    pub(super) fn has_sounded(&self, hop: i64) -> bool {
        self.loudest(hop) > SILENCE
    }

    /// Whether a note that began at `start_hop` and has peaked at `peak_power` ends at `hop`. It
    /// reads at most 16 hops ahead.
    pub(crate) fn end_at(&self, start_hop: i64, peak_power: f32, hop: i64) -> Option<End> {
        let ReleaseShape { fall_db, fall_hops, depth_db, depth_hops } = self.release;
        let level_db = |hop: i64| fast_db(self.power(hop) + 1e-3 * SILENCE);
        let fallen_db = |hop: i64| level_db((hop - fall_hops).max(start_hop)) - level_db(hop);
        let (fallen_before_db, fallen_now_db) = (fallen_db(hop - 1), fallen_db(hop));
        if fallen_before_db < fall_db && fallen_now_db >= fall_db {
            let lowest_db = (hop..=hop + depth_hops).map(level_db).fold(f32::MAX, f32::min);
            if fallen_now_db + level_db(hop) - lowest_db >= depth_db {
                let slope_db = fallen_now_db - fallen_before_db;
                let crossing = hop as f64 - f64::from((fallen_now_db - fall_db) / slope_db);
                let sharpness = slope_db / (slope_db + 0.5);
                return Some(End::Released { position: crossing * HOP as f64, sharpness });
            }
        }
        (self.power(hop) < peak_power * db_to_power(FADED_DB))
            .then_some(End::Faded { position: hop * HOP })
    }
}
