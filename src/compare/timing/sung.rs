//! Lining up two sung onsets, which are slow: by how each band's level moves around them.

use super::{Aligner, Alignment, add_agreement, best_lag, normalise, taper};
use crate::dsp::bands::{BANDS, Bands};
use crate::dsp::ring::Ring;
use crate::dsp::units::db_to_power;
use crate::dsp::vector::{fast_db, larger, sum, vectorised};
use crate::take::notes::BAND_HOP;

/// Band points in one point of a picture (2.9 ms).
const STRIDE: usize = 8;
/// A picture's points (232 ms), centred on the onset.
const LEN: usize = 80;
const EDGE: usize = 36;
/// Powers are averaged under a triangle this many points wide at half height (12 ms), which hides
/// the pulses of a low voice.
const SMOOTHING: usize = 4;
/// Slopes are taken over this many points.
const GAP: usize = 2;
const HISTORY: usize = LEN + GAP + 2 * SMOOTHING;
/// Levels further under the loudest moment are breath and room.
const FLOOR_DB: f32 = -40.0;
/// The tapers pull the lag towards the detections' own, so the pictures are drawn again around each
/// better estimate, with these ranges of lag.
const MAX_LAGS: [usize; 3] = [20, 4, 4];

#[derive(Default)]
pub(super) struct SungAligner {
    pass: usize,
    /// In band points.
    centres: [f64; 2],
}

impl Aligner for SungAligner {
    fn begin(&mut self, positions: [i64; 2]) {
        *self =
            Self { pass: 0, centres: positions.map(|position| position as f64 / BAND_HOP as f64) };
    }

    fn step(&mut self, bands: [&Ring<Bands>; 2]) -> Option<Alignment> {
        let centres = self.centres.map(f64::round);
        let [a, b] = [0, 1].map(|take| draw(bands[take], centres[take] as i64));
        let mut scores = [0.0; 2 * MAX_LAGS[0] + 1];
        let scores = &mut scores[..=2 * MAX_LAGS.get(self.pass)?];
        add_agreement(&a, &b, 1.0, scores);
        let (lag, score) = best_lag(scores);
        let half_lag = 0.5 * f64::from(lag) * STRIDE as f64;
        self.centres = [centres[0] - half_lag, centres[1] + half_lag];
        self.pass += 1;
        (self.pass == MAX_LAGS.len()).then(|| Alignment {
            positions: self.centres.map(|centre| centre * BAND_HOP as f64),
            confidence: score.clamp(0.0, 1.0),
        })
    }
}

vectorised! {
    fn draw(bands: &Ring<Bands>, centre: i64) -> [Bands; LEN] {
        let add = |total: Bands, point: &Bands| -> Bands { std::array::from_fn(|band| total[band] + point[band]) };
        let points = bands.slice(centre - (HISTORY * STRIDE / 2) as i64, HISTORY * STRIDE);
        let mut powers = [[0.0; BANDS]; HISTORY];
        for (power, part) in powers.iter_mut().zip(points.chunks_exact(STRIDE)) {
            *power = part.iter().fold([0.0; BANDS], add);
        }
        for _ in 0..2 {
            for point in 0..=HISTORY - SMOOTHING {
                powers[point] = powers[point..point + SMOOTHING].iter().fold([0.0; BANDS], add);
            }
        }
        let loudest = powers[..LEN + GAP].iter().fold(1e-15, |loudest, power| larger(loudest, sum(power)));
        let floor = loudest * db_to_power(FLOOR_DB);
        let mut slopes = [[0.0; BANDS]; LEN];
        for (point, slope) in slopes.iter_mut().enumerate() {
            let (before, after, scale) = (powers[point], powers[point + GAP], taper(point, LEN, EDGE));
            *slope = std::array::from_fn(|band| scale * fast_db((after[band] + floor) / (before[band] + floor)));
        }
        normalise(&mut slopes);
        slopes
    }
}
