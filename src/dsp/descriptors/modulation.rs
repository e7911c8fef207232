//! Vibrato and tremolo: the strongest slow swing in a note's pitch or level, once its trend is gone.

use std::f32::consts::TAU;

use crate::dsp::statistics::vertex;
use crate::dsp::vector::{dot, sum};

/// The most values that are read: three seconds of frames.
pub(crate) const MOST_VALUES: usize = 132;

/// The rates tried run from 2.75 to 10.25 Hz, a step past what is reported at each end.
const LOWEST_HZ: f32 = 2.75;
const STEP_HZ: f32 = 0.25;
const RATES: usize = 31;
/// Fewer cycles than this cannot be told from a scoop or a bend.
const LEAST_CYCLES: f32 = 2.0;
/// Shorter than two cycles of a usual vibrato.
const SHORTEST_S: f32 = 0.35;
/// A regular swing accounts for at least this share of the variance.
const REGULAR_SHARE: f32 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Modulation {
    /// `None` unless the swing is regular.
    pub(crate) rate_hz: Option<f32>,
    /// From centre to peak, in the unit of the values.
    pub(crate) depth: f32,
}

pub(crate) struct ModulationMeter {
    step_s: f32,
    /// For each rate, its cosine and sine, and how much of its depth the values keep.
    rates: Vec<([[f32; MOST_VALUES]; 2], f32)>,
}

fn rate_hz(index: f32) -> f32 {
    LOWEST_HZ + STEP_HZ * index
}

impl ModulationMeter {
    /// Values come every `step_s`, through a window that keeps `gain(rate_hz)` of a swing.
    pub(crate) fn new(step_s: f32, gain: impl Fn(f32) -> f32) -> Self {
        let rate = |index: usize| {
            let hz = rate_hz(index as f32);
            let wave = |shape: fn(f32) -> f32| {
                std::array::from_fn(|n| shape(TAU * hz * step_s * n as f32))
            };
            ([wave(f32::cos), wave(f32::sin)], gain(hz))
        };
        Self { step_s, rates: (0..RATES).map(rate).collect() }
    }

    /// `None` if the values are too few or too far apart to hold a swing.
    pub(crate) fn measure(&self, values: &[f32]) -> Option<Modulation> {
        let len = values.len().min(MOST_VALUES);
        let duration_s = len as f32 * self.step_s;
        if duration_s < SHORTEST_S || rate_hz(RATES as f32) * self.step_s > 0.5 {
            return None;
        }
        // Time runs from -1 to 1, under a parabolic taper.
        let mut scratch = [[0.0; MOST_VALUES]; 3];
        let [times, taper, swing] = scratch.each_mut().map(|row| &mut row[..len]);
        for n in 0..len {
            times[n] = (2 * n + 1) as f32 / len as f32 - 1.0;
            taper[n] = 1.0 - times[n] * times[n];
            swing[n] = taper[n] * times[n];
        }
        let weight = sum(taper);
        let (mean, slope) = (dot(values, taper) / weight, dot(values, swing) / dot(times, swing));
        let mut variance = 0.0;
        for n in 0..len {
            let rest = values[n] - mean - slope * times[n];
            swing[n] = rest * taper[n];
            variance += rest * swing[n] / weight;
        }
        let depths: [f32; RATES] = std::array::from_fn(|index| {
            let [re, im] = self.rates[index].0.each_ref().map(|wave| dot(swing, wave));
            2.0 * (re * re + im * im).sqrt() / weight
        });
        let allowed =
            (1..RATES - 1).filter(|&index| rate_hz(index as f32) * duration_s >= LEAST_CYCLES);
        let best = allowed.max_by(|&a, &b| depths[a].total_cmp(&depths[b]))?;
        let is_peak = depths[best] > depths[best - 1].max(depths[best + 1]);
        let (offset, depth) = if is_peak {
            vertex(depths[best - 1], depths[best], depths[best + 1])
        } else {
            (0.0, depths[best])
        };
        let is_regular = is_peak && 0.5 * depth * depth >= REGULAR_SHARE * variance;
        let rate_hz = is_regular.then(|| rate_hz(best as f32 + offset));
        // A window that all but removes the swing leaves nothing to restore.
        let gain = self.rates[best].1;
        (gain > 0.3).then_some(Modulation { rate_hz, depth: depth / gain })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn measure(len: usize, value: impl Fn(f32) -> f32) -> Option<Modulation> {
        let values: Vec<f32> = (0..len).map(|n| value(n as f32 * 0.023)).collect();
        ModulationMeter::new(0.023, |_| 1.0).measure(&values)
    }

    #[test]
    fn a_swing_on_a_slope_gives_its_rate_and_depth() {
        for (len, hz) in [(26, 5.6), (40, 4.1), (60, 6.37), (130, 8.9)] {
            let found =
                measure(len, |t| 300.0 - 40.0 * t + 20.0 * (TAU * hz * t + 1.0).sin()).unwrap();
            assert!((found.rate_hz.unwrap() - hz).abs() < 0.1, "{found:?}");
            assert!((found.depth - 20.0).abs() < 0.8, "{found:?}");
        }
    }

    #[test]
    fn a_scoop_has_no_rate_and_a_short_note_no_reading() {
        assert_eq!(measure(40, |t| -100.0 * (-t / 0.1).exp()).unwrap().rate_hz, None);
        assert_eq!(measure(10, |t| (TAU * 6.0 * t).sin()), None);
    }
}
