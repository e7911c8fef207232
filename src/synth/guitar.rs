//! A plucked string as a sum of decaying partials, and an amplifier.

use std::f64::consts::{PI, TAU};

use rustfft::num_complex::Complex64;

use super::spread;

const PARTIALS: u32 = 40;
/// A wound string's stiffness, which stretches its partials.
const INHARMONICITY: f64 = 4e-5;
/// The time constant of the hand that stops the string.
const DAMPING_S: f64 = 0.006;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Pluck {
    pub(crate) start_s: f64,
    /// From the start until the string is damped.
    pub(crate) held_s: f64,
    pub(crate) frequency_hz: f64,
    pub(crate) gain_db: f64,
    /// Picks the plucking point, the phases and the pick's noise: no two plucks are alike.
    pub(crate) seed: u64,
}

impl Pluck {
    /// Mixes the pluck into `take`. At 0 dB it peaks near -10 dBFS.
    pub(crate) fn add_to(&self, take: &mut [f32], rate_hz: u32) {
        let rate_hz = f64::from(rate_hz);
        let mut random = fastrand::Rng::with_seed(self.seed);
        let gain = 0.1 * 10f64.powf(self.gain_db / 20.0);
        let first = ((self.start_s * rate_hz).ceil() as usize).min(take.len());
        let last = ((self.start_s + self.held_s + 12.0 * DAMPING_S) * rate_hz) as usize;
        let last = last.clamp(first, take.len());
        let samples = &mut take[first..last];
        let lead_s = first as f64 / rate_hz - self.start_s;
        let held = ((self.held_s - lead_s) * rate_hz) as usize;
        let damping = (-1.0 / (DAMPING_S * rate_hz)).exp();
        let plucking_point = 0.13 + 0.02 * spread(&mut random);

        for number in (1..=PARTIALS).map(f64::from) {
            let hz = self.frequency_hz * number * (1.0 + INHARMONICITY * number * number).sqrt();
            if hz > 0.45 * rate_hz {
                break;
            }
            let amplitude = gain * (0.2 + (PI * number * plucking_point).sin().abs()) / number;
            let exponent = Complex64::new(-(1.2 + hz / 700.0), TAU * hz);
            let phase = Complex64::from_polar(amplitude, 1.5 * spread(&mut random));
            let mut state = phase * (exponent * lead_s).exp();
            let mut step = (exponent / rate_hz).exp();
            for (n, sample) in samples.iter_mut().enumerate() {
                if n == held {
                    step *= damping;
                }
                *sample += state.im as f32;
                state *= step;
            }
        }
        for (n, sample) in samples.iter_mut().enumerate().take((0.02 * rate_hz) as usize) {
            *sample +=
                (0.4 * gain * spread(&mut random) * (n as f64 / rate_hz / -0.003).exp()) as f32;
        }
    }
}

/// Overdrives `take` by `drive_db` and darkens it as a speaker cabinet would.
pub(crate) fn amplify(take: &mut [f32], drive_db: f32, rate_hz: u32) {
    const CABINET_HZ: f32 = 4500.0;
    let drive = 10f32.powf(drive_db / 20.0);
    let step = 1.0 - (-std::f32::consts::TAU * CABINET_HZ / rate_hz as f32).exp();
    let mut poles = [0.0; 2];
    for sample in take {
        poles[0] += step * ((*sample * drive).tanh() - poles[0]);
        poles[1] += step * (poles[0] - poles[1]);
        *sample = 0.4 * poles[1];
    }
}

/// Adds white noise whose RMS is `level_db` in dBFS.
pub(crate) fn add_hiss(take: &mut [f32], level_db: f64, seed: u64) {
    // Neighbouring seeds give correlated streams; their forks do not.
    let mut random = fastrand::Rng::with_seed(seed).fork();
    let amplitude = 3f64.sqrt() * 10f64.powf(level_db / 20.0);
    for sample in take {
        *sample += (amplitude * spread(&mut random)) as f32;
    }
}
