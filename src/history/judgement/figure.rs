//! The one list of a note's differences. Summaries, tables, columns and tooltips all read it.

use crate::compare::Note;

/// One difference between the takes, B minus A, and how to put it in words.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Figure {
    /// The field's name in a note and in the summary.
    pub(crate) id: &'static str,
    pub(crate) label: &'static str,
    pub(crate) unit: &'static str,
    /// How many decimals mean something.
    pub(crate) decimals: usize,
    /// What B is when the figure is negative and when it is positive; `None` for a distance.
    pub(crate) words: Option<[&'static str; 2]>,
    /// One sentence.
    pub(crate) explanation: &'static str,
    read: fn(&Note) -> Option<f32>,
}

/// Declares a constant for each row, named after its field of [`Note`], and lists them all.
macro_rules! figures {
    ($($name:ident: $field:ident, $label:literal, $unit:literal, $decimals:literal, $words:expr, $explanation:literal;)+) => {
        $(pub(crate) const $name: Figure = Figure {
            id: stringify!($field),
            label: $label,
            unit: $unit,
            decimals: $decimals,
            words: $words,
            explanation: $explanation,
            read: |note| note.$field,
        };)+

        /// Every difference in a note, the most telling first.
        pub(crate) const FIGURES: &[Figure] = &[$($name),+];
    };
}

figures! {
    TIMING: timing_ms, "Timing", "ms", 1, Some(["early", "late"]),
        "How much later the second take starts each note, from comparing the two attacks.";
    RELEASE: release_ms, "Release", "ms", 1, Some(["early", "late"]),
        "How much later the second take ends a note that does not run into the next.";
    SIBILANT: sibilant_ms, "Sibilants", "ms", 1, Some(["early", "late"]),
        "How much later the second take sings an s or sh.";
    PITCH: pitch_cents, "Pitch", "cents", 1, Some(["flat", "sharp"]),
        "How much sharper the second take is once the notes are lined up; 100 cents is a semitone.";
    LEVEL: level_db, "Level", "dB", 1, Some(["quieter", "louder"]),
        "How much louder the second take is, by RMS over up to 300 ms from each onset.";
    PEAK: peak_db, "Peak", "dB", 1, Some(["lower", "higher"]),
        "How much higher the second take peaks at the start of each note.";
    CREST: crest_db, "Crest", "dB", 1, Some(["denser", "spikier"]),
        "How much further the second take's peaks stand above its RMS.";
    FORMANT: formant_cents, "Formants", "cents", 0, Some(["lower", "higher"]),
        "How much higher the second take's resonances lie: its vowel, or its pickup and cabinet.";
    BRIGHTNESS: brightness_cents, "Brightness", "cents", 0, Some(["duller", "brighter"]),
        "How much higher the centre of the second take's spectrum lies.";
    TONE_DISTANCE: mfcc_distance_db, "Tone distance", "dB", 1, None,
        "How unlike the two notes' spectral envelopes are, whatever their level.";
    ATTACK: attack_ms, "Attack", "ms", 1, Some(["faster", "slower"]),
        "How much longer the second take needs to reach a note's full level.";
    TEMPORAL_CENTROID: temporal_centroid_ms, "Temporal centroid", "ms", 1, Some(["earlier", "later"]),
        "How much later in the note the second take's amplitude is centred.";
    VIBRATO_RATE: vibrato_rate_hz, "Vibrato rate", "Hz", 2, Some(["slower", "faster"]),
        "How many more times a second the second take's pitch swings.";
    VIBRATO_DEPTH: vibrato_depth_cents, "Vibrato depth", "cents", 1, Some(["narrower", "wider"]),
        "How much further the second take's pitch swings from its centre.";
    TREMOLO_RATE: tremolo_rate_hz, "Tremolo rate", "Hz", 2, Some(["slower", "faster"]),
        "How many more times a second the second take's level swings.";
    TREMOLO_DEPTH: tremolo_depth_db, "Tremolo depth", "dB", 1, Some(["shallower", "deeper"]),
        "How much further the second take's level swings from its centre.";
}

/// No measurement comes near this in any unit, so a larger value is damage in a saved file.
const LARGEST_VALUE: f32 = 1e9;
/// With less confidence than this, a timing can be several milliseconds wrong.
const LEAST_SURE: f32 = 0.5;

impl Figure {
    /// This figure of `note`, if it was measured.
    pub(crate) fn of(&self, note: &Note) -> Option<f32> {
        (self.read)(note).filter(|value| value.abs() <= LARGEST_VALUE)
    }

    /// From 0 to 1, for the figures that have one.
    pub(crate) fn confidence(&self, note: &Note) -> Option<f32> {
        let sure = &note.confidence;
        let confidence = match self.id {
            "timing_ms" => sure.timing,
            "release_ms" => sure.release,
            "sibilant_ms" => sure.sibilant,
            "pitch_cents" => sure.pitch,
            "level_db" | "peak_db" | "crest_db" => sure.level,
            "formant_cents" => sure.formant,
            _ => None,
        };
        confidence.filter(|confidence| (0.0..=1.0).contains(confidence))
    }

    /// Whether the figure is more of an estimate than a measurement.
    pub(crate) fn is_rough(&self, note: &Note) -> bool {
        self.confidence(note).is_some_and(|confidence| confidence < LEAST_SURE)
    }

    /// The number alone, such as "+12.4". Zero and distances have no sign.
    pub(crate) fn number(&self, value: f32) -> String {
        let decimals = self.decimals;
        if self.word(value).is_some() {
            format!("{value:+.decimals$}")
        } else {
            format!("{:.decimals$}", value.abs())
        }
    }

    /// Such as "late"; `None` for a distance, and for a value that shows as zero.
    pub(crate) fn word(&self, value: f32) -> Option<&'static str> {
        let shows = value.abs() * 10f32.powi(self.decimals as i32) > 0.5;
        self.words.filter(|_| shows).map(|words| words[usize::from(value > 0.0)])
    }

    /// The size as an engineer would say it, such as "41 ms" or "2.5 dB".
    pub(crate) fn size(&self, value: f32) -> String {
        let whole = self.unit == "ms" || self.unit == "cents";
        let decimals = if whole { 0 } else { self.decimals };
        format!("{:.decimals$} {}", value.abs(), self.unit)
    }

    /// Such as "41 ms late".
    pub(crate) fn phrase(&self, value: f32) -> String {
        match self.word(value) {
            Some(word) => format!("{} {word}", self.size(value)),
            None => self.size(value),
        }
    }
}

/// The notes that can be compared: both takes play them, and play the same thing.
pub(super) fn comparable(notes: &[Note]) -> impl Iterator<Item = &Note> {
    notes.iter().filter(|note| note.is_paired() && !note.different_note)
}
