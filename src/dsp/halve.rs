//! Halving a sample rate with no delay, by a half-band filter.
//!
//! Every second tap of such a filter is zero and the rest are symmetric, so it takes a quarter of a
//! general resampler's multiplications, and they vectorise across the outputs.

use super::resample::kernel;
use super::ring::Ring;
use super::vector::vectorised;

/// Taps at the odd distances 1, 3, 5 ... on each side.
const PAIRS: usize = 12;
/// Outputs made at a time.
pub(crate) const BLOCK: usize = 16;

pub(crate) struct Halver {
    centre: f32,
    pairs: [f32; PAIRS],
}

impl Halver {
    pub(crate) fn new() -> Self {
        let taps = kernel(4 * PAIRS, 2.0, 0.0);
        Self {
            centre: taps[2 * PAIRS - 1],
            pairs: std::array::from_fn(|pair| taps[2 * (PAIRS + pair)]),
        }
    }

    /// Appends the next `blocks` blocks to `output`, if `input` reaches far enough for them all.
    pub(crate) fn extend(&self, input: &Ring<f32>, output: &mut Ring<f32>, blocks: usize) {
        let reach = 2 * PAIRS as i64;
        if 2 * (output.end() + (blocks * BLOCK) as i64) + reach > input.end() {
            return;
        }
        for _ in 0..blocks {
            let samples = input.slice(2 * output.end() - reach, 2 * (BLOCK + 2 * PAIRS));
            output.extend(&filter(self, samples));
        }
    }
}

vectorised! {
    fn filter(halver: &Halver, samples: &[f32]) -> [f32; BLOCK] {
        let couples = &samples.as_chunks::<2>().0[..BLOCK + 2 * PAIRS];
        let odd: [f32; BLOCK + 2 * PAIRS] = std::array::from_fn(|n| couples[n][1]);
        let mut block: [f32; BLOCK] = std::array::from_fn(|n| halver.centre * couples[PAIRS + n][0]);
        for (pair, tap) in halver.pairs.iter().enumerate() {
            for (n, sum) in block.iter_mut().enumerate() {
                *sum += tap * (odd[PAIRS + n + pair] + odd[PAIRS + n - pair - 1]);
            }
        }
        block
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::resample::Resampler;

    #[test]
    fn it_equals_the_general_resampler() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut input, mut output) = (Ring::new(256, 128), Ring::new(64, 64));
        (0..200).for_each(|_| input.push(random.f32() - 0.5));
        Halver::new().extend(&input, &mut output, 4);
        let mut expected = [0.0; 64];
        Resampler::new(2, 1).render(&input, 0, &mut expected);
        for (sample, expected) in output.slice(0, 64).iter().zip(expected) {
            assert!((sample - expected).abs() < 1e-6);
        }
    }
}
