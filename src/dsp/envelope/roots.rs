//! All the roots of a predictor at once (Aberth, 1973), one root to a vector lane.

use std::f32::consts::TAU;

use super::lpc::{MAX_ORDER, Model};
use crate::dsp::fft::Complex32;
use crate::dsp::vector::{larger, vectorised};

const LANES: usize = MAX_ORDER.next_power_of_two();
/// Convergence is cubic and takes five to eight rounds; this bounds the time when it does not.
const MOST_ROUNDS: usize = 24;
/// After a step this short, the next would be lost in rounding.
const SETTLED: f32 = 1e-3;

#[derive(Clone, Copy)]
struct Lanes {
    re: [f32; LANES],
    im: [f32; LANES],
}

impl Lanes {
    const ZERO: Self = Self { re: [0.0; LANES], im: [0.0; LANES] };

    #[inline(always)]
    fn get(&self, lane: usize) -> Complex32 {
        Complex32::new(self.re[lane], self.im[lane])
    }

    #[inline(always)]
    fn from_fn(value: impl Fn(usize) -> Complex32) -> Self {
        let mut lanes = Self::ZERO;
        for lane in 0..LANES {
            Complex32 { re: lanes.re[lane], im: lanes.im[lane] } = value(lane);
        }
        lanes
    }
}

pub(super) struct RootFinder {
    /// For each order, points around the circle near which a predictor's roots lie. The last
    /// frame's roots would save two rounds, but let one bad frame spoil the next.
    starts: [Lanes; MAX_ORDER + 1],
}

impl RootFinder {
    pub(super) fn new() -> Self {
        // The quarter step breaks the symmetry that would keep a pair from splitting into reals.
        let start = |order: usize, lane: usize| {
            Complex32::from_polar(0.9, TAU * (lane as f32 + 0.25) / order.max(1) as f32)
        };
        Self { starts: std::array::from_fn(|order| Lanes::from_fn(|lane| start(order, lane))) }
    }

    /// The model's poles, or none if they could not be found.
    pub(super) fn poles(&self, model: &Model) -> impl Iterator<Item = Complex32> {
        let mut roots = self.starts[model.order];
        let found = polish(&model.coefficients[..=model.order], &mut roots);
        (0..if found { model.order } else { 0 }).map(move |lane| roots.get(lane))
    }
}

vectorised! {
    fn polish(coefficients: &[f32], roots: &mut Lanes) -> bool {
        let order = coefficients.len() - 1;
        for _ in 0..MOST_ROUNDS {
            let z = *roots;
            let (mut value, mut slope, mut repulsion) = (Lanes::ZERO, Lanes::ZERO, Lanes::ZERO);
            for &coefficient in coefficients {
                slope = Lanes::from_fn(|lane| slope.get(lane) * z.get(lane) + value.get(lane));
                value = Lanes::from_fn(|lane| value.get(lane) * z.get(lane) + coefficient);
            }
            for other in (0..order).map(|lane| z.get(lane)) {
                // A root's gap to itself is zero, and so adds nothing.
                repulsion = Lanes::from_fn(|lane| repulsion.get(lane) + inverse(z.get(lane) - other));
            }
            let step = Lanes::from_fn(|lane| {
                let step = value.get(lane) * inverse(slope.get(lane) - value.get(lane) * repulsion.get(lane));
                if lane < order { step } else { Complex32::ZERO }
            });
            *roots = Lanes::from_fn(|lane| z.get(lane) - step.get(lane));
            let longest = (0..order).map(|lane| step.get(lane).norm_sqr()).fold(0.0, larger);
            if longest < SETTLED * SETTLED {
                return true;
            }
        }
        false
    }
}

/// `1 / z`, and zero for zero.
#[inline(always)]
fn inverse(z: Complex32) -> Complex32 {
    z.conj() * (z.norm_sqr() + 1e-30).recip()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_poles_of_a_product_of_resonators_are_found() {
        let mut random = fastrand::Rng::with_seed(3);
        for pairs in (1..=7).cycle().take(200) {
            let pole = |pair: usize| {
                let angle = (pair as f32 + 0.2 + 0.6 * random.f32()) * 0.5 * TAU / pairs as f32;
                Complex32::from_polar(0.7 + 0.29 * random.f32(), angle)
            };
            let poles: Vec<Complex32> = (0..pairs).map(pole).collect();
            let mut model = Model { order: 2 * pairs, ..Model::default() };
            model.coefficients[0] = 1.0;
            for pole in &poles {
                let a = model.coefficients;
                (1..=MAX_ORDER).for_each(|k| model.coefficients[k] -= 2.0 * pole.re * a[k - 1]);
                (2..=MAX_ORDER).for_each(|k| model.coefficients[k] += pole.norm_sqr() * a[k - 2]);
            }
            let found: Vec<Complex32> = RootFinder::new().poles(&model).collect();
            for pole in poles {
                assert!(
                    found.iter().any(|root| (root - pole).norm() < 1e-4),
                    "{pole} in {found:?}"
                );
            }
        }
    }
}
