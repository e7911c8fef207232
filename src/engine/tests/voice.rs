use std::f64::consts::TAU;

use super::*;
use crate::synth::voice::{add_sibilant, add_vowel};

/// One phrase in each take, B `late_s` later, with the pitch given by take and time.
fn phrase(duration_s: f64, late_s: f64, midi: impl Fn(f64, f64) -> f64) -> Takes {
    let mut takes = silence(duration_s + 1.0);
    for (index, take) in takes.iter_mut().enumerate() {
        let start_s = 0.4 + late_s * index as f64;
        add_vowel(take, RATE_HZ, start_s..start_s + duration_s, index as u64, |time_s| {
            midi(index as f64, time_s)
        });
    }
    takes
}

/// From 0 to 1 over `glide_s` around `at_s`.
fn step(time_s: f64, at_s: f64, glide_s: f64) -> f64 {
    ((time_s - at_s) / glide_s + 0.5).clamp(0.0, 1.0)
}

#[test]
fn a_sung_note_is_measured_from_bass_to_soprano() {
    for midi in [41.0, 52.0, 67.0, 81.0] {
        let notes = notes(&phrase(0.6, 0.023, |take, _| midi - 0.14 * take), Profile::Voice);
        assert_eq!(notes.len(), 1, "{midi}");
        assert_near(notes[0].timing_ms, 23.0, 2.0);
        assert_near(notes[0].release_ms, 23.0, 3.0);
        assert_near(notes[0].pitch_cents, -14.0, 1.0);
    }
}

#[test]
fn legato_steps_are_notes() {
    let melody = |time_s| 57.0 + 2.0 * step(time_s, 0.5, 0.05) - 3.0 * step(time_s, 1.0, 0.05);
    let notes =
        notes(&phrase(1.5, -0.018, |take, time_s| melody(time_s) + 0.1 * take), Profile::Voice);
    assert_eq!(notes.len(), 3);
    for (note, start_s) in notes.iter().zip([0.4, 0.9, 1.4]) {
        assert_near(note.a_s.map(|a_s| a_s as f32), start_s, 0.04);
        assert_near(note.timing_ms, -18.0, 4.0);
        assert_near(note.pitch_cents, 10.0, 1.0);
    }
}

#[test]
fn vibratos_out_of_step_are_one_note_with_their_centres_interval() {
    let vibrato =
        |take: f64, time_s: f64| 0.5 * (TAU * (5.5 + 0.4 * take) * time_s + 2.0 * take).sin();
    let notes = notes(
        &phrase(2.0, 0.01, |take, time_s| 60.0 + 0.2 * take + vibrato(take, time_s)),
        Profile::Voice,
    );
    assert_eq!(notes.len(), 1);
    assert_near(notes[0].pitch_cents, 20.0, 5.0);
}

#[test]
fn a_scoop_into_a_note_and_a_fall_off_its_end_are_not_notes() {
    let contour = |time_s| 58.0 + 2.0 * step(time_s, 0.04, 0.08) - 3.0 * step(time_s, 0.77, 0.06);
    let notes =
        notes(&phrase(0.8, 0.015, |take, time_s| contour(time_s) + 0.07 * take), Profile::Voice);
    assert_eq!(notes.len(), 1);
    assert_near(notes[0].pitch_cents, 7.0, 1.0);
}

#[test]
fn a_harmony_is_another_note_and_an_octave_is_not() {
    for (semitones, different) in [(3.0, true), (-1.0, true), (-12.0, false)] {
        let note = notes(&phrase(0.6, 0.01, |take, _| 62.0 + semitones * take), Profile::Voice)[0];
        assert_eq!(note.different_note, different, "{semitones}");
    }
}

#[test]
fn a_sibilant_is_timed_apart_from_its_vowel() {
    let mut takes = phrase(0.5, 0.005, |_, _| 57.0);
    assert_eq!(notes(&takes, Profile::Voice)[0].sibilant_ms, None);
    add_sibilant(&mut takes[0], RATE_HZ, 0.97, 1);
    add_sibilant(&mut takes[1], RATE_HZ, 1.025, 2);
    let notes = notes(&takes, Profile::Voice);
    assert_eq!(notes.len(), 1);
    assert_near(notes[0].timing_ms, 5.0, 2.0);
    assert_near(notes[0].sibilant_ms, 55.0, 5.0);
}
