//! Local maxima, found without a branch for each value: on a noisy spectrum half of such branches
//! would be mispredicted.

use crate::dsp::vector::{larger, vectorised};

const RUN: usize = u32::BITS as usize;

/// The index of each local maximum that reaches `floor`, in order, with it and its two neighbours.
/// Of equal neighbours the first counts.
pub(crate) fn maxima(values: &[f32], floor: f32) -> impl Iterator<Item = (usize, [f32; 3])> {
    let (mut next_run, mut marks) = (0, 0u32);
    std::iter::from_fn(move || {
        while marks == 0 {
            marks = mark(values.get(next_run..).filter(|rest| rest.len() > 2)?, floor);
            next_run += RUN;
        }
        let before = next_run - RUN + marks.trailing_zeros() as usize;
        marks &= marks - 1;
        Some((before + 1, *values[before..].first_chunk()?))
    })
}

vectorised! {
    /// Bit `n` is set if value `n + 1` is a maximum.
    fn mark(values: &[f32], floor: f32) -> u32 {
        let mut padded = [f32::INFINITY; RUN + 2];
        let run = values.first_chunk::<{ RUN + 2 }>().unwrap_or_else(|| {
            padded[..values.len()].copy_from_slice(values);
            &padded
        });
        let is_maximum = |n: usize| (run[n + 1] > run[n]) & (run[n + 1] >= larger(run[n + 2], floor));
        let marks = (0..RUN).fold(0, |marks, n| marks | u32::from(is_maximum(n)) << n);
        // The padding's first value is no maximum.
        marks & u32::MAX >> (RUN + 2).saturating_sub(values.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_maxima_are_those_of_a_plain_search_at_every_length() {
        let mut random = fastrand::Rng::with_seed(1);
        for len in 0..140 {
            let values: Vec<f32> = (0..len).map(|_| random.u8(..6).into()).collect();
            let plain = (1..).zip(values.array_windows::<3>().copied());
            let plain =
                plain.filter(|&(_, [before, at, after])| at > before && at >= after.max(3.0));
            assert!(maxima(&values, 3.0).eq(plain), "{values:?}");
        }
    }
}
