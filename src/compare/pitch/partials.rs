//! The interval between two plucked notes or chords, from the ratios of their partials. It needs
//! no fundamental, so it works where a pitch tracker does not.

use arrayvec::ArrayVec;

use super::{Interval, PitchMeter, SAME_NOTE_CENTS, Sounding};
use crate::dsp::fft::{Fft, hann, powers};
use crate::dsp::statistics::vertex;
use crate::dsp::units::db_to_power;
use crate::dsp::vector::{fast_db, peak};
use crate::take::notes::Listener;
use crate::take::signal::samples;
use crate::take::{RATE_HZ, Signal};

/// A piece is 186 ms: long enough to part a chord's partials, short enough to follow a bend.
const PIECE: i64 = 8192;
/// Shorter pieces do not resolve a guitar's partials.
const LEAST_PIECE: i64 = samples(35.0);
/// The attack, left out: this long, or a quarter of a short note.
const SKIPPED: i64 = samples(30.0);
/// The next attack may begin this much before its onset.
const MARGIN: i64 = samples(5.0);
/// After this long a note has little left to tell.
const LONGEST: i64 = samples(1200.0);

/// At the quarter rate: twice a piece.
const FFT_LEN: usize = 4096;
const BIN_HZ: f32 = RATE_HZ / 4.0 / FFT_LEN as f32;
/// From 30 Hz to 4.4 kHz.
const BINS: std::ops::Range<usize> = 11..1640;
const MAX_PARTIALS: usize = 40;
/// Peaks further under the strongest are left out.
const RANGE_DB: f32 = -45.0;
/// A partial weighs its power to this exponent: low strong partials lead, but not alone.
const WEIGHT_EXPONENT: f32 = 0.45;
/// What a partial that was already sounding before the onset keeps of its weight. It belongs to an
/// earlier note or to hum, unless the same note is repeated.
const OLD_WEIGHT: f32 = 0.05;

/// Partials agree on an interval within this much. The strings of a chord are each out of tune in
/// their own way, and the result is their mean.
const AGREEMENT_CENTS: f32 = 30.0;
/// The least share of the partials that must agree for a figure.
const LEAST_AGREEMENT: f32 = 0.3;
/// Notes are different when under this share agrees, and another interval fits this much better.
const DIFFERENT_AGREEMENT: f32 = 0.55;
const DIFFERENT_LEAD: f32 = 0.2;

/// Intervals up to an octave each way are tried in steps of this.
const STEP_CENTS: f32 = 20.0;
const STEPS: usize = 2 * 57 + 1;

#[derive(Clone, Copy)]
struct Partial {
    /// Above 1 Hz.
    cents: f32,
    /// A take's weights sum to one.
    weight: f32,
}

type Partials = ArrayVec<Partial, MAX_PARTIALS>;

/// Sums over the pieces, each weighted by its length and level.
#[derive(Default)]
struct Sums {
    weight: f32,
    agreement: f32,
    agreed_cents: f32,
    rival: f32,
}

pub(super) struct PartialRatio {
    fft: Fft,
    /// A long window, stretched to each piece's length.
    window: Vec<f32>,
    /// Each take's powers just before its onset.
    before: [Vec<f32>; 2],
    powers: Vec<f32>,
    partials: [Partials; 2],
    levels: [f32; 2],
    /// Spectra taken of this note: two from before it, then two a piece.
    spectra: usize,
    /// The current piece, as time since the onsets.
    piece: std::ops::Range<i64>,
    sums: Sums,
}

impl PartialRatio {
    pub(super) fn new() -> Self {
        Self {
            fft: Fft::new(FFT_LEN),
            window: hann(FFT_LEN),
            before: [vec![0.0; BINS.end + 1], vec![0.0; BINS.end + 1]],
            powers: vec![0.0; BINS.end + 1],
            partials: Default::default(),
            levels: [0.0; 2],
            spectra: 0,
            piece: 0..0,
            sums: Sums::default(),
        }
    }

    /// The piece after the current one, half overlapping it, once the note is known that far.
    fn next_piece(&self, note: Sounding) -> Option<std::ops::Range<i64>> {
        let end = (note.len - MARGIN).min(LONGEST);
        let first = self.piece.is_empty();
        let start = if first { SKIPPED.min(note.len / 4) } else { self.piece.start + PIECE / 2 };
        if start + PIECE <= end {
            Some(start..start + PIECE)
        } else if !note.ended {
            None
        } else if first {
            (end - start >= LEAST_PIECE).then_some(start..end)
        } else {
            (end - self.piece.end > PIECE / 8).then_some(end - PIECE..end)
        }
    }

    fn transform(&mut self, signal: &Signal, start: i64) {
        let samples = signal
            .quarter
            .slice(start.div_euclid(4), (self.piece.end - self.piece.start) as usize / 4);
        let stretch = FFT_LEN as f32 / samples.len() as f32;
        let bins = self.fft.transform(|input| {
            input[samples.len()..].fill(0.0);
            for (n, (input, sample)) in input.iter_mut().zip(samples).enumerate() {
                *input =
                    sample * stretch * self.window[((n as f32 + 0.5) * stretch) as usize % FFT_LEN];
            }
        });
        powers(bins, &mut self.powers);
    }

    fn find_partials(&mut self, take: usize) {
        let strongest = peak(&self.powers[BINS]);
        let least = (strongest * db_to_power(RANGE_DB)).max(1e-16);
        let mut peaks = ArrayVec::<(f32, usize), { BINS.end / 2 }>::new();
        for bin in BINS {
            let power = self.powers[bin];
            if power > least && power > self.powers[bin - 1] && power >= self.powers[bin + 1] {
                let novelty = (1.0 - self.before[take][bin] / power).max(0.0);
                let weight =
                    (power / strongest).powf(WEIGHT_EXPONENT) * (OLD_WEIGHT + novelty * novelty);
                peaks.push((weight, bin));
            }
        }
        if peaks.len() > MAX_PARTIALS {
            peaks.select_nth_unstable_by(MAX_PARTIALS, |x, y| y.0.total_cmp(&x.0));
            peaks.truncate(MAX_PARTIALS);
        }
        let total: f32 = peaks.iter().map(|peak| peak.0).sum();
        let partial = |&(weight, bin): &(f32, usize)| {
            let [below, own, above] =
                [bin - 1, bin, bin + 1].map(|bin| fast_db(self.powers[bin] + 1e-30));
            let hz = (bin as f32 + vertex(below, own, above).0) * BIN_HZ;
            Partial { cents: 1200.0 * hz.log2(), weight: weight / total }
        };
        self.partials[take] = peaks.iter().map(partial).collect();
        self.levels[take] = strongest.sqrt();
    }

    fn add_piece(&mut self) {
        let [a, b] = &self.partials;
        let fit = fit(a, b);
        let weight = (self.levels[0] * self.levels[1]).powf(0.25);
        self.sums.weight += weight;
        self.sums.agreement += weight * fit.agreement;
        self.sums.agreed_cents += weight * fit.agreement * fit.cents;
        self.sums.rival += weight * fit.rival;
    }
}

impl PitchMeter for PartialRatio {
    fn begin(&mut self) {
        (self.spectra, self.piece, self.sums) = (0, 0..0, Sums::default());
    }

    fn step(&mut self, signals: &[Signal; 2], _listeners: &[Listener; 2], note: Sounding) -> bool {
        let take = self.spectra % 2;
        if take == 0 && self.spectra != 2 {
            let Some(piece) = self.next_piece(note) else { return false };
            self.piece = piece;
        }
        if self.spectra < 2 {
            self.transform(&signals[take], note.starts[take] - (self.piece.end - self.piece.start));
            self.before[take].copy_from_slice(&self.powers);
        } else {
            self.transform(&signals[take], note.starts[take] + self.piece.start);
            self.find_partials(take);
            if take == 1 {
                self.add_piece();
            }
        }
        self.spectra += 1;
        true
    }

    fn interval(&self) -> Interval {
        let Sums { weight, agreement, agreed_cents, rival } = self.sums;
        if weight == 0.0 {
            return Interval::Unknown;
        }
        let share = agreement / weight;
        if share < DIFFERENT_AGREEMENT && rival / weight > share + DIFFERENT_LEAD {
            Interval::Different
        } else if share >= LEAST_AGREEMENT {
            Interval::Same { cents: agreed_cents / agreement, confidence: share.min(1.0) }
        } else {
            Interval::Unknown
        }
    }
}

struct Fit {
    /// The best interval that leaves them the same note.
    cents: f32,
    /// The share of the partials that agree on it.
    agreement: f32,
    /// The share that agree on the best other interval.
    rival: f32,
}

fn closeness(distance_cents: f32) -> f32 {
    (1.0 - (distance_cents / AGREEMENT_CENTS).powi(2)).max(0.0).powi(2)
}

/// Sums are kept in `f64`, so that their order, which differs when the takes swap, does not show.
fn fit(a: &Partials, b: &Partials) -> Fit {
    let mut votes = [0.0f64; STEPS];
    let mut near = ArrayVec::<(f32, f32), 256>::new();
    for (a, b) in a.iter().flat_map(|a| b.iter().map(move |b| (a, b))) {
        let (cents, weight) = (b.cents - a.cents, a.weight.min(b.weight));
        let step = (cents / STEP_CENTS).round() + (STEPS / 2) as f32;
        if (0.0..STEPS as f32).contains(&step) {
            votes[step as usize] += f64::from(weight);
        }
        if cents.abs() < SAME_NOTE_CENTS + AGREEMENT_CENTS {
            let _ = near.try_push((cents, weight));
        }
    }
    let step_cents = |step: usize| (step as f32 - (STEPS / 2) as f32) * STEP_CENTS;
    let support = |step: usize| votes[step] + 0.7 * (votes[step - 1] + votes[step + 1]);
    let best = |same: bool| {
        let steps =
            (1..STEPS - 1).filter(|&step| (step_cents(step).abs() < SAME_NOTE_CENTS) == same);
        steps.max_by(|&x, &y| support(x).total_cmp(&support(y))).unwrap_or(STEPS / 2)
    };

    let mut cents = step_cents(best(true));
    for _ in 0..6 {
        let (weight, moment) = near.iter().fold((0.0, 0.0), |(total, moment), &(own, weight)| {
            let weight = f64::from(weight * closeness(own - cents));
            (total + weight, moment + weight * f64::from(own))
        });
        if weight > 0.0 {
            cents = (moment / weight) as f32;
        }
    }
    // In an octave double only the higher note finds all of its partials in the other.
    let agreement = found_in(a, b, cents).max(found_in(b, a, -cents));
    let rival_cents = step_cents(best(false));
    let rival = found_in(a, b, rival_cents).min(found_in(b, a, -rival_cents));
    Fit { cents, agreement: if cents.abs() <= SAME_NOTE_CENTS { agreement } else { 0.0 }, rival }
}

/// The share of `own` that has a partial of like weight `cents` higher in `other`.
fn found_in(own: &Partials, other: &Partials, cents: f32) -> f32 {
    let found = |own: &Partial| {
        let likeness = |other: &Partial| {
            closeness(other.cents - own.cents - cents) * own.weight.min(LIKE_WEIGHT * other.weight)
        };
        other.iter().map(likeness).fold(0.0, crate::dsp::vector::larger)
    };
    own.iter().map(found).sum()
}

/// A partial is fully found in one that weighs at least this many times less.
const LIKE_WEIGHT: f32 = 4.0;
