//! Polyphase windowed-sinc resampling (Crochiere and Rabiner, *Multirate Digital Signal
//! Processing*) with no delay: output `n` is the signal at exactly `n / to_hz` seconds.
//!
//! The clock is integer arithmetic, so it is still exact after hours, and the output does not
//! depend on how the input was split into blocks.

use std::f64::consts::PI;

use super::ring::Ring;
use super::vector::{dot, vectorised};

/// Kernel length in samples of the slower rate. It leaves 0.1 dB of ripple up to 0.8 of Nyquist,
/// and what could fold into that band is 60 dB down.
const TAPS: usize = 24;
/// Ratios with more phases than this use the nearest, an error under 1/1000 of a sample.
const MAX_PHASES: u64 = 512;

pub(crate) struct Resampler {
    /// Input samples per output sample, as a reduced fraction.
    step: (u64, u64),
    taps: usize,
    phases: u64,
    /// `phases + 1` kernels of `taps` each; the last is for a phase that rounds up to one.
    kernels: Box<[f32]>,
}

impl Resampler {
    pub(crate) fn new(from_hz: u32, to_hz: u32) -> Self {
        let divisor = greatest_common_divisor(from_hz.into(), to_hz.into());
        let step = (u64::from(from_hz) / divisor, u64::from(to_hz) / divisor);
        let stretch = (f64::from(from_hz) / f64::from(to_hz)).max(1.0);
        let taps = ((TAPS as f64 * stretch) as usize).next_multiple_of(16);
        let phases = step.1.min(MAX_PHASES);
        let kernels = (0..=phases)
            .flat_map(|phase| kernel(taps, stretch, phase as f64 / phases as f64))
            .collect();
        Self { step, taps, phases, kernels }
    }

    /// The longest slice that [`Self::render`] reads at once.
    pub(crate) fn taps(&self) -> usize {
        self.taps
    }

    /// How many input samples it takes to render the first `output_len`.
    pub(crate) fn input_needed(&self, output_len: i64) -> i64 {
        if self.step == (1, 1) {
            return output_len;
        }
        ((output_len - 1) * self.step.0 as i64).div_euclid(self.step.1 as i64)
            + self.taps as i64 / 2
            + 1
    }

    /// Fills `output` with the resampled signal from output position `start`.
    pub(crate) fn render(&self, input: &Ring<f32>, start: i64, output: &mut [f32]) {
        if self.step == (1, 1) {
            output.copy_from_slice(input.slice(start, output.len()));
        } else {
            convolve(self, input, start, output);
        }
    }
}

vectorised! {
    fn convolve(resampler: &Resampler, input: &Ring<f32>, start: i64, output: &mut [f32]) {
        let &Resampler { step: (numerator, denominator), taps, phases, ref kernels } = resampler;
        let position = start * numerator as i64;
        let mut first = position.div_euclid(denominator as i64) + 1 - taps as i64 / 2;
        let mut remainder = position.rem_euclid(denominator as i64) as u64;
        let (whole_step, part_step) = ((numerator / denominator) as i64, numerator % denominator);
        for sample in output {
            let phase = if phases == denominator {
                remainder
            } else {
                (remainder * phases + denominator / 2) / denominator
            };
            *sample = dot(input.slice(first, taps), &kernels[phase as usize * taps..][..taps]);
            remainder += part_step;
            let carry = u64::from(remainder >= denominator);
            remainder -= carry * denominator;
            first += whole_step + carry as i64;
        }
    }
}

/// A Blackman-windowed sinc of unit gain, centred `fraction` of a sample after its middle tap.
pub(super) fn kernel(taps: usize, stretch: f64, fraction: f64) -> Vec<f32> {
    let half = (taps / 2) as f64;
    let weights: Vec<f64> = (0..taps)
        .map(|tap| {
            let distance = tap as f64 + 1.0 - half - fraction;
            let angle = PI * distance / stretch;
            let sinc = if angle == 0.0 { 1.0 } else { angle.sin() / angle };
            let turn = PI * distance / half;
            sinc * (0.42 + 0.5 * turn.cos() + 0.08 * (2.0 * turn).cos())
        })
        .collect();
    let gain: f64 = weights.iter().sum();
    // Taps that are zero but for rounding would make denormal products.
    weights.iter().map(|w| if w.abs() < 1e-9 { 0.0 } else { (w / gain) as f32 }).collect()
}

fn greatest_common_divisor(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn resampled_sine(hz: f64, from_hz: u32, start: i64) -> Vec<f32> {
        let resampler = Resampler::new(from_hz, 44_100);
        let mut input = Ring::new(1 << 15, 1024);
        for n in 0..resampler.input_needed(start + 512) {
            input.push((2.0 * PI * hz * n as f64 / f64::from(from_hz)).sin() as f32);
        }
        let mut output = vec![0.0; 512];
        resampler.render(&input, start, &mut output);
        output
    }

    #[test]
    fn a_sine_keeps_its_level_and_phase_from_any_rate() {
        for from_hz in [8_000, 22_050, 44_100, 47_999, 48_000, 96_000, 384_000] {
            for (n, sample) in resampled_sine(3000.0, from_hz, 1000).into_iter().enumerate() {
                let expected = (2.0 * PI * 3000.0 * (n + 1000) as f64 / 44_100.0).sin();
                assert!((f64::from(sample) - expected).abs() < 2e-3, "{from_hz} Hz at {n}");
            }
        }
    }

    #[test]
    fn what_would_fold_into_the_passband_is_60_db_down() {
        for hz in [27_000.0, 30_000.0, 41_000.0] {
            let loudest = crate::dsp::vector::peak(&resampled_sine(hz, 96_000, 1000));
            assert!(loudest < 1e-3, "{hz} Hz: {loudest}");
        }
    }
}
