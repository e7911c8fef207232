//! The linear predictor's envelope: the formants' own model up to 5.5 kHz, so that they lie on its
//! peaks, and a small second model above.

use std::f32::consts::PI;

use super::Envelope;
use super::formants::{BAND_SHARE, band_hz, emphasis};
use super::lpc::{MAX_ORDER, Model, Predictor};
use crate::dsp::spectrum::axis::{self, Levels, POINTS};
use crate::dsp::spectrum::{LEAST_POWER, Resolution, Spectrum};
use crate::dsp::vector::{fast_db, sum, vectorised};

const TREBLE_ORDER: usize = 8;
/// So few poles need no finer a spectrum than this many steps across their band.
const TREBLE_STEPS: usize = 48;

pub(super) struct AllPole {
    treble: Predictor,
    /// How many points lie in the formants' band.
    split: usize,
    /// For each coefficient, its cosine and sine at each point's angle within its own band.
    waves: Vec<[Levels; 2]>,
    emphasis: Levels,
}

impl AllPole {
    pub(super) fn new(resolution: Resolution) -> Self {
        let band_hz = band_hz(resolution);
        let split = (0..POINTS).take_while(|&point| axis::frequency_hz(point) < band_hz).count();
        let angles: Levels = std::array::from_fn(|point| {
            let bands = axis::frequency_hz(point) / band_hz;
            PI * if point < split { bands } else { (bands - 1.0) / (BAND_SHARE - 1) as f32 }
        });
        let waves =
            |k: usize| [f32::cos, f32::sin].map(|wave| angles.map(|angle| wave(angle * k as f32)));
        Self {
            treble: Predictor::new(TREBLE_STEPS, TREBLE_ORDER..=TREBLE_ORDER, |_| 1.0),
            split,
            waves: (0..=MAX_ORDER).map(waves).collect(),
            emphasis: std::array::from_fn(|point| {
                if point < split { emphasis(resolution, angles[point].into()) as f32 } else { 1.0 }
            }),
        }
    }
}

impl Envelope for AllPole {
    fn estimate(&mut self, spectrum: &Spectrum, model: &Model, levels_db: &mut Levels) {
        let top = spectrum.resolution.len / 2;
        let width = (top - top / BAND_SHARE) / TREBLE_STEPS;
        let mut steps = spectrum.powers[top / BAND_SHARE - width / 2..].chunks(width);
        let powers = [(); TREBLE_STEPS + 1]
            .map(|()| steps.next().map_or(0.0, |bins| sum(bins) / bins.len() as f32));
        let treble = self.treble.fit(&powers, powers.len() as f32);
        let (low_db, high_db) = levels_db.split_at_mut(self.split);
        evaluate(self, model, 0, low_db);
        evaluate(self, &treble, self.split, high_db);
    }
}

vectorised! {
    fn evaluate(tables: &AllPole, model: &Model, first: usize, levels_db: &mut [f32]) {
        let mut parts = [[0.0; POINTS]; 2];
        for (coefficient, waves) in model.coefficients[..=model.order].iter().zip(&tables.waves) {
            for (part, wave) in parts.iter_mut().zip(waves) {
                for (sum, wave) in part[..levels_db.len()].iter_mut().zip(&wave[first..]) {
                    *sum += coefficient * wave;
                }
            }
        }
        let points = parts[0].iter().zip(&parts[1]).zip(&tables.emphasis[first..]);
        for (level_db, ((re, im), emphasis)) in levels_db.iter_mut().zip(points) {
            let loss = (re * re + im * im) * emphasis + 1e-15;
            *level_db = fast_db(model.residual / loss + LEAST_POWER);
        }
    }
}
