//! A sung vowel as harmonics under three formants, and a sibilant.

use std::f64::consts::TAU;
use std::ops::Range;

use super::{midi_hz, spread};

/// An open "ah": centres and bandwidths in Hz.
const FORMANTS: [(f64, f64); 3] = [(730.0, 110.0), (1150.0, 130.0), (2600.0, 180.0)];
const FADE_S: f64 = 0.03;

/// Mixes in a vowel over `span_s` whose pitch is `midi` of the time since its start.
pub(crate) fn add_vowel(
    take: &mut [f32],
    rate_hz: u32,
    span_s: Range<f64>,
    seed: u64,
    midi: impl Fn(f64) -> f64,
) {
    let rate_hz = f64::from(rate_hz);
    let mut random = fastrand::Rng::with_seed(seed);
    let phases: Vec<f64> = (0..30).map(|_| TAU * random.f64()).collect();
    let mut angle = 0.0;
    let sounding = take.iter_mut().enumerate().take((span_s.end * rate_hz) as usize);
    for (n, sample) in sounding.skip((span_s.start * rate_hz).ceil() as usize) {
        let time_s = n as f64 / rate_hz;
        let hz = midi_hz(midi(time_s - span_s.start));
        angle += TAU * hz / rate_hz;
        let harmonics =
            (1..).map(f64::from).zip(&phases).take_while(|(number, _)| number * hz < 5000.0);
        let sound: f64 = harmonics
            .map(|(number, phase)| resonance(number * hz) / number * (number * angle + phase).sin())
            .sum();
        let fade = ((time_s - span_s.start).min(span_s.end - time_s) / FADE_S).min(1.0);
        *sample += (0.05 * fade * fade * sound) as f32;
    }
}

fn resonance(hz: f64) -> f64 {
    FORMANTS
        .iter()
        .map(|(centre_hz, width_hz)| 3.0 / (1.0 + ((hz - centre_hz) / width_hz).powi(2)).sqrt())
        .sum()
}

/// Mixes in 120 ms of bright noise centred on `centre_s`.
pub(crate) fn add_sibilant(take: &mut [f32], rate_hz: u32, centre_s: f64, seed: u64) {
    let mut random = fastrand::Rng::with_seed(seed);
    let len = (0.12 * f64::from(rate_hz)) as usize;
    let first = (centre_s * f64::from(rate_hz)) as usize - len / 2;
    let noise: Vec<f64> = (0..len + 2).map(|_| spread(&mut random)).collect();
    for (n, (sample, noise)) in take[first..].iter_mut().zip(noise.windows(3)).enumerate() {
        let window = (0.5 * TAU * n as f64 / len as f64).sin();
        *sample += (0.06 * window * (noise[2] - noise[0])) as f32;
    }
}
