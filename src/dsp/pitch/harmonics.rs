//! Peaks as harmonics of a fundamental.

use arrayvec::ArrayVec;

use crate::dsp::spectrum::Peak;
use crate::dsp::vector::larger;

/// Peaks under this share of the strongest amplitude (-30 dB) have no say in the pitch.
const WEAKEST: f32 = 0.03;
/// A peak this near a multiple of the fundamental, in fundamentals, supports it.
const SUPPORT_REACH: f32 = 0.12;
/// Harmonics must hold this share of the strong peaks' amplitude; noise gives about a quarter.
const VOICED_SHARE: f32 = 0.65;
/// Higher harmonics of a stiff string are too sharp to refine the fundamental.
const TRUE_HARMONICS: f32 = 8.0;

/// The lowest of the peaks that carry the pitch.
pub(super) fn strong_peaks(peaks: &[Peak]) -> ArrayVec<Peak, 20> {
    let floor = WEAKEST * strongest(peaks);
    peaks.iter().filter(|peak| peak.amplitude >= floor).take(20).copied().collect()
}

fn strongest(peaks: &[Peak]) -> f32 {
    peaks.iter().map(|peak| peak.amplitude).fold(0.0, larger)
}

/// How well a fundamental explains some peaks.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fit {
    /// The least-squares fundamental of the peaks that support it.
    pub(super) f0_hz: f32,
    /// Their share of the amplitude.
    pub(super) share: f32,
}

/// The fit of a fundamental near `f0_hz`, or `None` if the peaks are not its harmonics.
pub(super) fn fit(strong: &[Peak], f0_hz: f32) -> Option<Fit> {
    let (mut all, mut explained, mut moment, mut inertia) = (0.0, 0.0, 0.0, 0.0);
    for &Peak { frequency_hz, amplitude, .. } in strong {
        let ratio = frequency_hz / f0_hz;
        let number = (ratio + 0.5) as u32 as f32;
        all += amplitude;
        if number >= 1.0 && (ratio - number).abs() < SUPPORT_REACH {
            explained += amplitude;
            if number <= TRUE_HARMONICS {
                moment += amplitude * amplitude * number * frequency_hz;
                inertia += amplitude * amplitude * number * number;
            }
        }
    }
    (inertia > 0.0 && explained >= VOICED_SHARE * all)
        .then(|| Fit { f0_hz: moment / inertia, share: explained / all })
}

/// `f0_hz`, if the peaks bear it out.
pub(super) fn if_voiced(peaks: &[Peak], f0_hz: f32) -> Option<f32> {
    fit(&strong_peaks(peaks), f0_hz).map(|_| f0_hz)
}

/// Fills `harmonics` with the strongest peak near each multiple of `f0_hz`, following a stiff
/// string's stretch, and marks those peaks as partials.
pub(crate) fn gather_harmonics(peaks: &mut [Peak], f0_hz: f32, harmonics: &mut [Option<Peak>]) {
    let floor = WEAKEST * strongest(peaks);
    let (mut spacing_hz, mut rest) = (f0_hz, peaks);
    for (harmonic, number) in harmonics.iter_mut().zip(1u16..) {
        let expected_hz = spacing_hz * f32::from(number);
        let reach_hz = (10.0 + 0.015 * expected_hz).min(0.25 * f0_hz);
        let reached =
            rest.iter().take_while(|peak| peak.frequency_hz < expected_hz + reach_hz).count();
        let near;
        (near, rest) = rest.split_at_mut(reached);
        let near = near.iter_mut().filter(|peak| peak.frequency_hz > expected_hz - reach_hz);
        *harmonic = near.max_by(|a, b| a.amplitude.total_cmp(&b.amplitude)).map(|peak| {
            peak.is_partial = true;
            if peak.amplitude >= floor {
                spacing_hz = peak.frequency_hz / f32::from(number);
            }
            *peak
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn harmonics_are_numbered_across_a_gap_a_stray_peak_and_a_stretch() {
        let stiff_hz = |n: f32| 110.0 * n * (1.0 + 2e-4 * n * n).sqrt();
        let peak = |frequency_hz| Peak { frequency_hz, amplitude: 0.1, ..Peak::default() };
        let mut peaks: Vec<Peak> = (1..=30u8).map(|n| peak(stiff_hz(n.into()))).collect();
        peaks[2] = peak(275.0);
        let mut harmonics = [None; 32];
        gather_harmonics(&mut peaks, 110.0, &mut harmonics);
        assert_eq!(harmonics.iter().flatten().count(), 29);
        assert!(harmonics[2].is_none() && !peaks[2].is_partial);
        assert_eq!(harmonics[29].map(|peak| peak.frequency_hz), Some(stiff_hz(30.0)));
    }
}
