//! What the summary and the web page both say, and how they put numbers.

use super::Report;
use crate::compare::Note;
use crate::history::judgement::{Figure, Passage, counted, figure, percent};
use crate::history::stereo::Relation;

/// Stands for what could not be measured.
pub(crate) const DASH: &str = "–";

/// `text` on one line, with nothing in it that a terminal or a file format would obey.
pub(crate) fn plain(text: &str) -> String {
    let is_layout = |c: char| matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.replace(|c: char| c.is_control() || is_layout(c), " ")
}

/// A time as `m:ss.mmm`, the form that `--from` takes.
pub(crate) fn clock(time_s: f64) -> String {
    let ms = (time_s.abs() * 1e3).round() as u64;
    let sign = if time_s < 0.0 && ms > 0 { "-" } else { "" };
    format!("{sign}{}:{:02}.{:03}", ms / 60_000, ms / 1000 % 60, ms % 1000)
}

/// Such as "-3.1 dB", or a dash. What rounds to zero has no sign.
pub(crate) fn amount(value: Option<f32>, decimals: usize, unit: &str) -> String {
    let Some(value) = value else { return DASH.to_owned() };
    let shows = value.abs() * 10f32.powi(decimals as i32) > 0.5;
    format!("{:.decimals$} {unit}", if shows { value } else { 0.0 }).trim_end().to_owned()
}

/// As [`amount`], with a plus sign before a positive value.
pub(crate) fn signed(value: Option<f32>, decimals: usize, unit: &str) -> String {
    let is_positive = value.is_some_and(|value| value * 10f32.powi(decimals as i32) > 0.5);
    format!("{}{}", if is_positive { "+" } else { "" }, amount(value, decimals, unit))
}

/// "Bar 17, beat 3", if the host gave a tempo.
pub(crate) fn bar_and_beat(passage: &Passage) -> Option<String> {
    Some(format!("Bar {}, beat {}", passage.bar?, passage.beat?.floor()))
}

/// A difference that the verdict holds against a tolerance.
pub(crate) struct Judged {
    pub(crate) figure: Figure,
    pub(crate) tolerance: f32,
    /// What the tolerance lies around: the takes' balance for level, and otherwise zero.
    pub(crate) centre: f32,
    /// How many notes are outside it.
    pub(crate) outside: usize,
}

impl Judged {
    /// How far from the centre a pair of the same note lies; from -1 to 1 is within.
    pub(super) fn in_tolerances(&self, note: &Note) -> Option<f32> {
        let value = self.figure.of(note).filter(|_| note.is_paired() && !note.different_note)?;
        Some((value - self.centre) / self.tolerance).filter(|place| place.is_finite())
    }
}

impl Report {
    pub(crate) fn judged(&self) -> [Judged; 4] {
        let (limits, counts) = (self.verdict.tolerances, self.verdict.counts);
        [
            (figure::TIMING, limits.timing_ms, 0.0, counts.timing),
            (figure::PITCH, limits.pitch_cents, 0.0, counts.pitch),
            (figure::LEVEL, limits.level_db, self.verdict.judge().balance_db, counts.level),
            (figure::RELEASE, limits.release_ms, 0.0, counts.release),
        ]
        .map(|(figure, tolerance, centre, outside)| Judged {
            figure,
            tolerance,
            centre,
            outside,
        })
    }

    /// Whether the takes play the same thing at the same time. If not, any pairs are accidents.
    pub(crate) fn is_one_part(&self) -> bool {
        matches!(self.stereo.relation, Relation::Double | Relation::Copy)
            && self.suggested_offset_ms.is_none()
    }

    /// The line beside the grade, or the reason that there is none.
    pub(crate) fn headline(&self) -> String {
        self.verdict.explanation.clone().unwrap_or_else(|| {
            let share = percent(self.verdict.share_within.unwrap_or_default());
            format!("{share} of {} within tolerance", counted(self.verdict.counts.notes, "note"))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clock_carries_its_rounding_into_the_minutes() {
        assert_eq!([59.9996, 84.5, -0.25].map(clock), ["1:00.000", "1:24.500", "-0:00.250"]);
    }

    #[test]
    fn what_rounds_to_zero_has_no_sign_and_what_is_missing_is_a_dash() {
        let shown = [Some(-0.04), Some(0.04), Some(1.26), None].map(|it| signed(it, 1, "dB"));
        assert_eq!(shown, ["0.0 dB", "0.0 dB", "+1.3 dB", DASH]);
    }
}
