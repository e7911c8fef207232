//! The interval between two sung notes: their pitch tracks, hop by hop from the aligned onsets.

use super::{Interval, PitchMeter, SAME_NOTE_CENTS, Sounding};
use crate::dsp::units::within_octave;
use crate::take::Signal;
use crate::take::notes::{HOP, Listener, Voicing};
use crate::take::signal::samples;

/// The attack, left out.
const SKIPPED: i64 = samples(20.0);
/// A hop counts half where the pitch glides this fast, since there a small difference of timing
/// reads as a large one of pitch.
const GLIDE_CENTS_PER_HOP: f32 = 8.0;
/// Hops further than this from the commonest interval are errors of a pitch track. Two vibratos
/// out of step stay within it.
const OUTLIER_CENTS: f32 = 160.0;
/// The least that gives a figure: about 25 ms of steady vowel.
const LEAST_WEIGHT: f32 = 4.0;
/// Calling it another note takes about 80 ms.
const DIFFERENT_WEIGHT: f32 = 14.0;
const BIN_CENTS: f32 = 40.0;
const BINS: usize = 31;

#[derive(Clone, Copy, Default)]
struct Bin {
    weight: f32,
    weighted_cents: f32,
}

#[derive(Default)]
pub(super) struct SungPitch {
    hops_done: i64,
    /// A histogram of the intervals, with zero in the middle.
    bins: [Bin; BINS],
}

/// Voicing, pitch and glide between two hops.
fn between_hops(voicing: &Voicing, position: i64) -> (f32, f32, f32) {
    let hop = position.div_euclid(HOP);
    let (before, after) = (voicing.at(hop), voicing.at(hop + 1));
    let share = position.rem_euclid(HOP) as f32 / HOP as f32;
    let glide_cents = (-1..=2).map(|step| voicing.at(hop + step).glide_cents).sum::<f32>() / 4.0;
    (before.voiced.min(after.voiced), before.pitch_cents + share * after.glide_cents, glide_cents)
}

impl PitchMeter for SungPitch {
    fn begin(&mut self) {
        *self = Self::default();
    }

    fn step(&mut self, _signals: &[Signal; 2], listeners: &[Listener; 2], note: Sounding) -> bool {
        let (Some(a), Some(b)) = (&listeners[0].voice, &listeners[1].voice) else { return false };
        let hops = self.hops_done..(note.len - SKIPPED) / HOP;
        for elapsed in hops.clone().map(|hop| SKIPPED + hop * HOP) {
            let (a_voiced, a_cents, a_glide) = between_hops(&a.voicing, note.starts[0] + elapsed);
            let (b_voiced, b_cents, b_glide) = between_hops(&b.voicing, note.starts[1] + elapsed);
            let glide = 0.5 * (a_glide.abs() + b_glide.abs()) / GLIDE_CENTS_PER_HOP;
            let weight = a_voiced * b_voiced / (1.0 + glide * glide);
            let cents = within_octave(b_cents - a_cents);
            let bin = &mut self.bins
                [(((cents / BIN_CENTS).round() + (BINS / 2) as f32) as usize).min(BINS - 1)];
            bin.weight += weight;
            bin.weighted_cents += weight * cents;
        }
        self.hops_done = self.hops_done.max(hops.end);
        !hops.is_empty()
    }

    fn interval(&self) -> Interval {
        let mut means =
            self.bins.map(|bin| (bin.weighted_cents / bin.weight.max(1e-9), bin.weight));
        let Some(middle_cents) = crate::dsp::statistics::weighted_median(&mut means) else {
            return Interval::Unknown;
        };
        let near = means.iter().filter(|(cents, _)| (cents - middle_cents).abs() < OUTLIER_CENTS);
        let (weight, weighted_cents) = near.fold((0.0, 0.0), |(weights, sum), &(cents, weight)| {
            (weights + f64::from(weight), sum + f64::from(cents * weight))
        });
        let (cents, weight) = ((weighted_cents / weight) as f32, weight as f32);
        if weight >= LEAST_WEIGHT && cents.abs() <= SAME_NOTE_CENTS {
            Interval::Same { cents, confidence: weight / (weight + 2.0 * LEAST_WEIGHT) }
        } else if weight >= DIFFERENT_WEIGHT {
            Interval::Different
        } else {
            Interval::Unknown
        }
    }
}
