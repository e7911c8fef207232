//! How far apart the doubles were that Albanese's thesis (Milan, 2018) found acceptable.

use crate::settings::Profile;

/// Goes wherever the reference is shown, since the sample is small.
pub(crate) const REFERENCE_SOURCE: &str = "Mean absolute differences in doubles that a listener \
    accepted, from only ten recordings (Albanese, 2018): a landmark, not a standard.";

/// A mean absolute difference, and its standard deviation between recordings.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Typical {
    pub(crate) mean_abs: f32,
    pub(crate) std: f32,
}

/// The thesis's figures for one kind of part. `onset_ms` compares with the summary's mean absolute
/// timing, and the others with the statistics of simultaneous frames.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Reference {
    pub(crate) peak_db: Typical,
    pub(crate) rms_db: Typical,
    /// Chords and arpeggios have no single fundamental.
    pub(crate) f0_cents: Option<Typical>,
    pub(crate) harmonic_cents: Typical,
    pub(crate) onset_ms: Typical,
    pub(crate) formant_cents: Typical,
}

impl Reference {
    pub(crate) fn for_profile(profile: Profile) -> Self {
        let (f0_cents, others) = match profile {
            Profile::Riff => (
                Some((7.23, 3.63)),
                [(4.59, 1.94), (4.23, 1.87), (6.47, 2.76), (14.63, 7.21), (138.51, 33.35)],
            ),
            Profile::Chords => {
                (None, [(1.96, 0.50), (1.53, 0.49), (8.15, 8.35), (12.47, 8.24), (100.03, 28.07)])
            }
            Profile::Arpeggio => {
                (None, [(2.58, 1.19), (2.55, 1.26), (2.87, 1.94), (14.15, 6.78), (96.48, 16.70)])
            }
            Profile::Voice => (
                Some((6.40, 2.01)),
                [(2.91, 0.96), (2.84, 1.19), (5.65, 2.11), (19.08, 8.59), (115.53, 44.54)],
            ),
        };
        let typical = |(mean_abs, std)| Typical { mean_abs, std };
        let [peak_db, rms_db, harmonic_cents, onset_ms, formant_cents] = others.map(typical);
        let f0_cents = f0_cents.map(typical);
        Self { peak_db, rms_db, f0_cents, harmonic_cents, onset_ms, formant_cents }
    }
}
