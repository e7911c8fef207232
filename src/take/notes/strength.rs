//! The chosen onset function of one take, hop by hop.

use super::{HOP, HOPS_KEPT};
use crate::dsp::fft::{Fft, hann, powers};
use crate::dsp::onset::{OnsetFrame, OnsetFunction, OnsetKernel};
use crate::dsp::ring::Ring;
use crate::dsp::vector::sum;
use crate::take::Signal;

/// 23 ms at the half rate, so that only the band below 11 kHz, where notes are, has a vote.
const WINDOW: usize = 512;
/// Bins this far under the signal's level are noise.
const FLOOR_DB: f32 = -60.0;
/// That level falls by 10 dB a second, so that quiet playing after loud is soon heard again.
const LEVEL_DECAY_PER_HOP: f32 = 0.9867;
/// The floor in silence (-140 dBFS).
const LEAST_FLOOR: f32 = 1e-14;
/// The memory of a strong peak falls to a third in a second.
const RECENT_DECAY_PER_HOP: f32 = 0.9942;

#[derive(Clone, Copy, Default)]
struct Point {
    strength: f32,
    recent_peak: f32,
}

pub(super) struct Strength {
    kernel: Box<dyn OnsetKernel>,
    fft: Fft,
    window: Vec<f32>,
    powers: Vec<f32>,
    level: f32,
    points: Ring<Point>,
}

impl Strength {
    pub(super) fn new(function: OnsetFunction) -> Self {
        Self {
            kernel: function.build(WINDOW / 2),
            fft: Fft::new(WINDOW),
            window: hann(WINDOW),
            powers: vec![0.0; WINDOW / 2],
            level: 0.0,
            points: Ring::new(HOPS_KEPT, 1),
        }
    }

    pub(super) fn clear(&mut self) {
        self.kernel.clear();
        self.level = 0.0;
        self.points.clear();
    }

    pub(super) fn push(&mut self, signal: &Signal, hop: i64) {
        let samples = signal.half.slice((hop * HOP - WINDOW as i64) / 2, WINDOW);
        let bins = &self.fft.windowed(samples, &self.window)[..WINDOW / 2];
        powers(bins, &mut self.powers);
        self.level = (self.level * LEVEL_DECAY_PER_HOP).max(sum(&self.powers)).max(LEAST_FLOOR);
        let floor = (self.level * crate::dsp::units::db_to_power(FLOOR_DB)).max(LEAST_FLOOR);
        let strength = self.kernel.strength(&OnsetFrame { bins, powers: &self.powers, floor });
        let faded = self.points.at(hop - 1).recent_peak * RECENT_DECAY_PER_HOP;
        self.points.push(Point { strength, recent_peak: faded.max(strength).max(1e-6) });
    }

    /// The function at `hop`, smoothed over its neighbours so that an attack between two hops is as
    /// strong as one on a hop.
    pub(super) fn at(&self, hop: i64) -> f32 {
        let [before, at, after] = [hop - 1, hop, hop + 1].map(|hop| self.points.at(hop).strength);
        0.5 * at + 0.25 * (before + after)
    }

    /// The highest the function has been lately.
    pub(super) fn recent_peak(&self, hop: i64) -> f32 {
        self.points.at(hop).recent_peak
    }
}
