//! The time between two takes of a note, from comparing their attacks directly.
//!
//! Two separate detections are each off by milliseconds. Here each attack becomes a picture, band
//! envelopes over time, and the pictures are slid over each other to where they agree best.

mod plucked;
mod sung;

use crate::dsp::bands::{BANDS, Bands};
use crate::dsp::ring::Ring;
use crate::dsp::statistics::vertex;
use crate::dsp::vector::{dot, vectorised};

/// Two onsets, lined up.
#[derive(Clone, Copy, Debug)]
pub(super) struct Alignment {
    /// In samples, with fractions.
    pub(super) positions: [f64; 2],
    pub(super) confidence: f32,
}

/// Lines up a pair of onsets in a few short steps, so that no tick pays for all of it.
pub(super) trait Aligner: Send {
    fn begin(&mut self, positions: [i64; 2]);

    /// Does the next step, and returns the result after the last.
    fn step(&mut self, bands: [&Ring<Bands>; 2]) -> Option<Alignment>;
}

pub(super) fn aligner(sung: bool) -> Box<dyn Aligner> {
    if sung {
        Box::new(sung::SungAligner::default())
    } else {
        Box::new(plucked::PluckedAligner::default())
    }
}

/// Scales a picture to length one, unless it is empty.
#[inline(always)]
fn normalise(picture: &mut [Bands]) {
    let values = picture.as_flattened_mut();
    let length = dot(values, values).sqrt();
    let scale = if length > 1e-6 { 1.0 / length } else { 0.0 };
    values.iter_mut().for_each(|value| *value *= scale);
}

/// 1 in the middle of `len` points, falling smoothly to 0 over `edge` points at each end.
#[inline(always)]
fn taper(point: usize, len: usize, edge: usize) -> f32 {
    let share = ((point.min(len - 1 - point) as f32 + 0.5) / edge as f32).min(1.0);
    share * share * (3.0 - 2.0 * share)
}

vectorised! {
    /// Adds `weight` times the pictures' agreement at each lag, with lag 0 in the middle of `scores`.
    /// At a positive lag, `b` shows later what `a` shows.
    fn add_agreement(a: &[Bands], b: &[Bands], weight: f32, scores: &mut [f32]) {
        let (a, b, middle) = (a.as_flattened(), b.as_flattened(), scores.len() / 2);
        for (index, score) in scores.iter_mut().enumerate() {
            let skip = index.abs_diff(middle) * BANDS;
            *score += weight * if index < middle { dot(&a[skip..], b) } else { dot(a, &b[skip..]) };
        }
    }
}

/// The lag with the best score, with its fraction, and that score. Equal scores give lag 0.
fn best_lag(scores: &[f32]) -> (f32, f32) {
    let middle = scores.len() / 2;
    let best = (1..scores.len() - 1)
        .max_by(|&x, &y| {
            scores[x].total_cmp(&scores[y]).then(y.abs_diff(middle).cmp(&x.abs_diff(middle)))
        })
        .unwrap_or(middle);
    let (offset, score) = vertex(scores[best - 1], scores[best], scores[best + 1]);
    ((best as f32 - middle as f32) + offset, score)
}
