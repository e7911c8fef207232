//! How the two sides relate over everything that was heard.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::History;
use crate::choice::choices;
use crate::compare::Note;
use crate::compare::stereo::{OCTAVES, Probe, Products, octave_centre_hz};
use crate::dsp::statistics::{median, weighted_median};

choices! {
    /// What the two sides are to each other.
    pub(crate) enum Relation {
        /// Two performances of one part.
        Double("double", "Two real takes"),
        /// One performance on both sides: delayed, filtered, modulated or through two amps.
        Copy("copy", "A copy"),
        /// Two different parts.
        Unrelated("unrelated", "Unrelated parts"),
        /// One side is silent.
        Single("single", "One side silent"),
        /// Both sides are silent.
        #[default]
        Silent("silent", "Silence"),
    }
}

/// The stereo checks.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct Stereo {
    pub(crate) relation: Relation,
    /// How much later B is, for a copy with a fixed delay.
    pub(crate) delay_ms: Option<f32>,
    /// Whether B's polarity is flipped, for a copy with a fixed delay.
    pub(crate) inverted: Option<bool>,
    /// From -1 to 1, with no delay.
    pub(crate) correlation: Option<f32>,
    /// The power of (A+B)/2 against the mean of the two powers: 0 if identical, -3 if
    /// uncorrelated, and no lower than -60.
    pub(crate) mono_loss_db: Option<f32>,
    /// The same two figures by octave, lowest first.
    pub(crate) bands: Vec<StereoBand>,
}

/// Correlation and mono loss in one octave.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct StereoBand {
    pub(crate) centre_hz: f32,
    pub(crate) correlation: Option<f32>,
    pub(crate) mono_loss_db: Option<f32>,
}

/// A take whose peaks stay under this (-80 dBFS) is silent.
const SILENT_PEAK: f32 = 1e-4;
/// So is one with this share (-40 dB) of the other's power: it holds only noise or crosstalk.
const SILENT_SHARE: f32 = 1e-4;

/// A probe's match is more than chance from this coherence.
const LEAST_COHERENCE: f32 = 0.12;
/// A copy's delay moves by less than this between probes that share no audio, even through a chorus.
const CONTINUOUS_MS: f32 = 1.5;
/// It is a copy when the delay is continuous for this share of the sound. A double's is too, but
/// only while one note rings.
const COPY_SHARE: f32 = 0.6;
/// The delay is fixed when this share of the sound is within [`FIXED_MS`] of its median.
const FIXED_SHARE: f32 = 0.7;
const FIXED_MS: f32 = 0.25;

/// Fewer notes than this cannot show that the parts are unrelated.
const LEAST_NOTES: usize = 6;
/// In a double at least this share of the notes is the same note, near the usual offset.
const DOUBLE_SHARE: f32 = 0.35;
const NEAR_MS: f32 = 60.0;

impl Stereo {
    pub(crate) fn of(history: &History) -> Self {
        let sums = || history.segments().map(|segment| &segment.stereo);
        let whole = sums().fold(Products::default(), |total, sums| total.plus(sums.whole));
        let band = |octave: usize| {
            let products =
                sums().fold(Products::default(), |total, sums| total.plus(sums.octaves[octave]));
            // An octave with next to none of the sound holds only noise and leakage.
            let sounds = products.aa + products.bb > 1e-7 * (whole.aa + whole.bb);
            StereoBand {
                centre_hz: octave_centre_hz(octave),
                correlation: products.correlation().filter(|_| sounds),
                mono_loss_db: products.mono_loss_db().filter(|_| sounds),
            }
        };
        let probes: Vec<Probe> = sums().flat_map(|sums| sums.probes.iter().copied()).collect();
        let relation = relation(history, whole, &probes);
        let fixed = (relation == Relation::Copy).then(|| fixed_delay(&probes)).flatten();
        Self {
            relation,
            delay_ms: fixed.map(|(delay_ms, _)| delay_ms),
            inverted: fixed.map(|(_, inverted)| inverted),
            correlation: whole.correlation(),
            mono_loss_db: whole.mono_loss_db(),
            bands: (0..OCTAVES).map(band).collect(),
        }
    }
}

fn relation(history: &History, whole: Products, probes: &[Probe]) -> Relation {
    let sounds = [(0, whole.aa, whole.bb), (1, whole.bb, whole.aa)].map(|(take, own, other)| {
        own > SILENT_SHARE * other
            && history.segments().any(|segment| segment.levels[take].peak > SILENT_PEAK)
    });
    match sounds {
        [false, false] => Relation::Silent,
        [true, false] | [false, true] => Relation::Single,
        _ if is_copy(whole, probes) => Relation::Copy,
        _ if are_unrelated(history.notes()) => Relation::Unrelated,
        _ => Relation::Double,
    }
}

/// The share of the sound, by level, for which `holds`.
fn share<'a, T: 'a>(
    items: impl Iterator<Item = (&'a Probe, T)>,
    holds: impl Fn(&Probe, T) -> bool,
) -> f32 {
    let (held, all) = items.fold((0.0, 0.0), |(held, all), (probe, extra)| {
        let weight = probe.level.sqrt();
        (if holds(probe, extra) { held + weight } else { held }, all + weight)
    });
    if all > 0.0 { held / all } else { 0.0 }
}

/// Two plucks of one note can have nearly the same waveform, so likeness alone is no proof. What
/// marks a copy is a delay that carries on from one note to the next.
fn is_copy(whole: Products, probes: &[Probe]) -> bool {
    let continuous = share(probes.iter().zip(probes.iter().skip(2)), |probe, later| {
        probe.coherence.abs().min(later.coherence.abs()) >= LEAST_COHERENCE
            && (later.delay_ms - probe.delay_ms).abs() <= CONTINUOUS_MS
    });
    continuous >= COPY_SHARE
        || whole.correlation().is_some_and(|correlation| correlation.abs() > 0.98)
}

/// The delay and whether the polarity is flipped, if they stay the same.
fn fixed_delay(probes: &[Probe]) -> Option<(f32, bool)> {
    let mut delays: Vec<_> = probes.iter().map(|probe| (probe.delay_ms, probe.level)).collect();
    let delay_ms = weighted_median(&mut delays)?;
    let fits = |probe: &Probe| (probe.delay_ms - delay_ms).abs() <= FIXED_MS;
    let polarity: f32 =
        probes.iter().filter(|probe| fits(probe)).map(|probe| probe.coherence).sum();
    let fixed =
        share(probes.iter().map(|probe| (probe, ())), |probe, ()| fits(probe)) >= FIXED_SHARE;
    fixed.then_some((delay_ms, polarity < 0.0))
}

fn are_unrelated(notes: &[Note]) -> bool {
    let mut timings_ms: Vec<f32> = notes
        .iter()
        .filter(|note| !note.different_note)
        .filter_map(|note| note.timing_ms)
        .collect();
    let usual_ms = median(&mut timings_ms).unwrap_or_default();
    let agreeing = timings_ms.iter().filter(|ms| (*ms - usual_ms).abs() <= NEAR_MS).count();
    notes.len() >= LEAST_NOTES && (agreeing as f32) < DOUBLE_SHARE * notes.len() as f32
}
