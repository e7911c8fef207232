//! How periodic a frame is, and with what period: Boersma's window-corrected autocorrelation
//! ("Accurate short-term analysis of the fundamental frequency", 1993).

use std::ops::Range;

use super::fft::{Fft, hann, powers};
use super::statistics::vertex;
use super::vector::fast_db;

/// The shortest period whose peak reaches this share of the highest wins, since every multiple of
/// a period is one too.
const SHORTEST_SHARE: f32 = 0.9;

/// Harmonics refine the period up to this number, and up to this share of the Nyquist frequency.
const MAX_HARMONICS: usize = 30;
const HIGHEST_SHARE: f32 = 0.8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Period {
    pub(crate) samples: f32,
    /// From 0 for noise to 1 for a steady tone.
    pub(crate) clarity: f32,
}

pub(crate) struct Periodicity {
    /// In half samples: one sample is too coarse for a parabola on a high voice.
    lags: Range<usize>,
    window: Vec<f32>,
    forward: Fft,
    backward: Fft,
    powers: Vec<f32>,
    window_correlation: Vec<f32>,
    correlation: Vec<f32>,
}

impl Periodicity {
    /// For frames of `len` samples and `periods` of at least two samples and under half of `len`.
    pub(crate) fn new(len: usize, periods: Range<usize>) -> Self {
        let fft_len = (len + periods.end).next_power_of_two();
        let mut periodicity = Self {
            lags: 2 * periods.start..2 * periods.end,
            window: hann(len),
            forward: Fft::new(fft_len),
            backward: Fft::new(2 * fft_len),
            powers: vec![0.0; fft_len / 2],
            window_correlation: vec![1.0; 2 * periods.end + 1],
            correlation: vec![0.0; 2 * periods.end + 1],
        };
        periodicity.correlate(&vec![1.0; len]);
        periodicity.window_correlation.copy_from_slice(&periodicity.correlation);
        periodicity
    }

    fn correlate(&mut self, frame: &[f32]) {
        powers(self.forward.windowed(frame, &self.window), &mut self.powers);
        // The autocorrelation is the cosine transform of the powers: their transform's real part.
        let transformed = self.backward.transform(|input| {
            let (spectrum, padding) = input.split_at_mut(self.powers.len());
            spectrum.copy_from_slice(&self.powers);
            spectrum[0] *= 0.5;
            padding.fill(0.0);
        });
        let scale = 1.0 / transformed[0].re.max(f32::MIN_POSITIVE);
        for ((value, bin), window) in
            self.correlation.iter_mut().zip(transformed).zip(&self.window_correlation)
        {
            *value = bin.re * scale / window;
        }
    }

    pub(crate) fn period(&mut self, frame: &[f32]) -> Option<Period> {
        self.correlate(frame);
        let peaks = self.lags.clone().filter_map(|lag| {
            let [before, at, after] = [lag - 1, lag, lag + 1].map(|lag| self.correlation[lag]);
            (at > before && at >= after).then(|| {
                let (offset, height) = vertex(before, at, after);
                Period { samples: 0.5 * (lag as f32 + offset), clarity: height.min(1.0) }
            })
        });
        let highest = peaks.clone().map(|period| period.clarity).fold(0.0, f32::max);
        let rough = peaks.into_iter().find(|period| period.clarity > SHORTEST_SHARE * highest)?;
        Some(Period { samples: self.refined(rough.samples), ..rough })
    }

    /// The period that the harmonics' own frequencies give. High harmonics count most: a moving
    /// formant bends the phase of every harmonic alike, which for them is a smaller share.
    fn refined(&self, period: f32) -> f32 {
        let spacing = 2.0 * self.powers.len() as f32 / period;
        let count =
            ((HIGHEST_SHARE * self.powers.len() as f32 / spacing) as usize).min(MAX_HARMONICS);
        let (mut total, mut moment) = (0.0, 0.0);
        for number in (1..=count).map(|number| number as f32) {
            let nearest = (number * spacing).round() as usize;
            let bin = (nearest - 1..=nearest + 1).fold(nearest, |best, bin| {
                if self.powers[bin] > self.powers[best] { bin } else { best }
            });
            let [below, own, above] =
                [bin - 1, bin, bin + 1].map(|bin| fast_db(self.powers[bin] + 1e-30));
            if own >= below.max(above) {
                let weight = self.powers[bin].sqrt() * number.powi(3);
                total += weight;
                moment += weight * (bin as f32 + vertex(below, own, above).0) / number;
            }
        }
        if moment > 0.0 { period * spacing * total / moment } else { period }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_harmonic_tone_gives_its_period_within_three_cents() {
        let mut periodicity = Periodicity::new(384, 8..128);
        for period in [10.3, 17.77, 50.5, 110.2] {
            let harmonic =
                |n: usize, k: f32| (std::f32::consts::TAU * k * n as f32 / period).sin() / k;
            let tone: Vec<f32> =
                (0..384).map(|n| harmonic(n, 1.0) + harmonic(n, 2.0) + harmonic(n, 3.0)).collect();
            let found = periodicity.period(&tone).unwrap();
            assert!(crate::dsp::units::cents(period, found.samples).abs() < 3.0, "{found:?}");
            assert!(found.clarity > 0.95);
        }
        assert_eq!(periodicity.period(&[0.0; 384]), None);
    }
}
