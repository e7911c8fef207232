//! The demo: an overdriven riff played twice, the second time a little late and with four slips.

use super::guitar::{Pluck, add_hiss, amplify};
use super::{midi_hz, spread};

pub(crate) const TEMPO_BPM: f64 = 120.0;
const EIGHTH_S: f64 = 30.0 / TEMPO_BPM;
/// One beat of silence comes first.
const LEAD_IN_S: f64 = 2.0 * EIGHTH_S;
/// Two bars as (MIDI note, length in eighths).
const RIFF: [(u8, u8); 13] = [
    (40, 1),
    (40, 1),
    (52, 1),
    (40, 1),
    (50, 1),
    (47, 2),
    (45, 1),
    (43, 1),
    (45, 1),
    (46, 1),
    (45, 1),
    (43, 2),
    (38, 2),
];
const REPEATS: usize = 4;
/// How late take B is throughout.
pub(crate) const OFFSET_MS: f64 = 9.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Slip {
    Late { ms: f64 },
    Flat { cents: f64 },
    Missing,
    WrongNote { semitones: f64 },
}

/// Take B's slips, by the note's number from 0.
pub(crate) const SLIPS: [(usize, Slip); 4] = [
    (8, Slip::Late { ms: 36.0 }),
    (18, Slip::Flat { cents: 31.0 }),
    (30, Slip::Missing),
    (44, Slip::WrongNote { semitones: 1.0 }),
];

/// The plucks of take A and take B.
pub(crate) fn score() -> [Vec<Pluck>; 2] {
    let mut random = fastrand::Rng::with_seed(2018);
    let mut takes = [Vec::new(), Vec::new()];
    let mut grid_s = LEAD_IN_S;
    for (number, &(note, eighths)) in RIFF.iter().cycle().take(RIFF.len() * REPEATS).enumerate() {
        let length_s = f64::from(eighths) * EIGHTH_S;
        let [a, mut b] = [0.0, OFFSET_MS].map(|offset_ms| Pluck {
            start_s: grid_s + (offset_ms + 8.0 * spread(&mut random)) / 1000.0,
            held_s: length_s - 0.07 + 0.008 * spread(&mut random),
            frequency_hz: midi_hz(f64::from(note) + 0.05 * spread(&mut random)),
            gain_db: 1.5 * spread(&mut random),
            seed: random.u64(..),
        });
        grid_s += length_s;
        takes[0].push(a);
        match SLIPS.iter().find(|slip| slip.0 == number).map(|slip| slip.1) {
            Some(Slip::Late { ms }) => {
                (b.start_s, b.held_s) = (b.start_s + ms / 1000.0, b.held_s - ms / 1000.0)
            }
            Some(Slip::Flat { cents }) => b.frequency_hz *= (-cents / 1200.0).exp2(),
            Some(Slip::WrongNote { semitones }) => b.frequency_hz *= (semitones / 12.0).exp2(),
            Some(Slip::Missing) => continue,
            None => {}
        }
        takes[1].push(b);
    }
    takes
}

/// Take A and take B, 17 seconds each and the same on every run.
pub(crate) fn takes(rate_hz: u32) -> [Vec<f32>; 2] {
    let duration_s = 2.0 * LEAD_IN_S + (16 * REPEATS) as f64 * EIGHTH_S;
    score().map(|plucks| {
        let mut take = vec![0.0; (duration_s * f64::from(rate_hz)) as usize];
        plucks.iter().for_each(|pluck| pluck.add_to(&mut take, rate_hz));
        add_hiss(&mut take, -80.0, plucks[0].seed);
        amplify(&mut take, 14.0, rate_hz);
        take
    })
}
