//! A real FFT that owns its plan and buffers, so that running it cannot allocate or fail.

use std::f64::consts::TAU;
use std::sync::Arc;

pub(crate) use realfft::num_complex::Complex32;
use realfft::{RealFftPlanner, RealToComplex};

use super::vector::vectorised;

pub(crate) struct Fft {
    plan: Arc<dyn RealToComplex<f32>>,
    input: Vec<f32>,
    scratch: Vec<Complex32>,
    bins: Vec<Complex32>,
}

impl Fft {
    pub(crate) fn new(len: usize) -> Self {
        let plan = RealFftPlanner::new().plan_fft_forward(len);
        Self {
            input: plan.make_input_vec(),
            scratch: plan.make_scratch_vec(),
            bins: plan.make_output_vec(),
            plan,
        }
    }

    /// The `len / 2 + 1` bins, unscaled, of what `fill` writes into all `len` input samples.
    pub(crate) fn transform(&mut self, fill: impl FnOnce(&mut [f32])) -> &[Complex32] {
        fill(&mut self.input);
        // It fails only on a wrong buffer length, and the plan made these buffers.
        let _ = self.plan.process_with_scratch(&mut self.input, &mut self.bins, &mut self.scratch);
        &self.bins
    }

    /// The bins of `samples` times `window`, padded with zeros.
    pub(crate) fn windowed(&mut self, samples: &[f32], window: &[f32]) -> &[Complex32] {
        self.transform(|input| apply_window(samples, window, input))
    }
}

vectorised! {
    fn apply_window(samples: &[f32], window: &[f32], output: &mut [f32]) {
        let len = samples.len().min(window.len()).min(output.len());
        for ((output, sample), weight) in output.iter_mut().zip(samples).zip(window) {
            *output = sample * weight;
        }
        output[len..].fill(0.0);
    }
}

vectorised! {
    /// The squared magnitudes of as many bins as `powers` holds.
    pub(crate) fn powers(bins: &[Complex32], powers: &mut [f32]) {
        for (power, bin) in powers.iter_mut().zip(bins) {
            *power = bin.norm_sqr();
        }
    }
}

/// A Hann window scaled so that a sine's peak bin reads the sine's amplitude.
pub(crate) fn hann(len: usize) -> Vec<f32> {
    let weight = |n: usize| 1.0 - (TAU * (n as f64 + 0.5) / len as f64).cos();
    (0..len).map(|n| (2.0 * weight(n) / len as f64) as f32).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_windowed_sine_reads_its_amplitude_in_its_bin() {
        let sine: Vec<f32> = (0..256).map(|n| 0.5 * (TAU * n as f64 / 8.0).sin() as f32).collect();
        let mut power = [0.0; 257];
        powers(Fft::new(512).windowed(&sine, &hann(256)), &mut power);
        assert!((power[64] - 0.25).abs() < 1e-5);
        assert!(power[100] < 1e-9);
    }
}
