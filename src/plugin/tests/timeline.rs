use nice_plug::prelude::Transport;

use super::*;
use crate::plugin::link::{Motion, Notice, Source};
use crate::settings::Profile;

#[test]
fn seeks_and_stops_at_random_make_no_false_note_and_lose_no_old_one() {
    for heard_before in [false, true] {
        let (mut rig, _) = Rig::new(RATE_HZ);
        if heard_before {
            rig.play_song(0.0, SONG_S);
        }
        let mut random = fastrand::Rng::with_seed(7);
        for _ in 0..40 {
            let from_s = random.f64() * (SONG_S - 2.0);
            rig.play_song(from_s, from_s + 2.0 * random.f64());
            if random.bool() {
                rig.stop();
            }
            assert_no_false_note(rig.timeline().history.notes());
        }
        let notes = rig.notes();
        assert!(notes.len() > 20);
        if heard_before {
            assert_whole_song(&notes);
        }
    }
}

#[test]
fn a_loop_that_wraps_inside_a_block_and_one_that_the_host_ignores_make_no_false_note() {
    for wraps in [true, false] {
        let (mut rig, _) = Rig::new(RATE_HZ);
        let (from_s, until_s) = (4.4, 6.7);
        let (looped, song) = (passage(from_s, until_s), passage(from_s, SONG_S));
        let audio = if wraps { looped } else { song };
        for start in (0..3 * looped[0].len()).step_by(8000) {
            let [mut left, mut right] = audio.map(|take| {
                take.iter().cycle().skip(start).take(8000).copied().collect::<Vec<_>>()
            });
            rig.seek(from_s + (start % audio[0].len()) as f64 / f64::from(RATE_HZ));
            let host =
                Transport { loop_range_seconds: Some((from_s, until_s)), ..rig.transport(true) };
            rig.process([&mut left, &mut right], [&[]; 2], &host);
        }
        let notes = rig.notes();
        assert_no_false_note(&notes);
        assert!(notes.len() >= if wraps { 6 } else { 20 }, "{}", notes.len());
    }
}

#[test]
fn a_change_of_tempo_moves_the_grid_and_no_note() {
    let (mut rig, _) = Rig::new(RATE_HZ);
    for step in 0..170 {
        // Four bars at 120, then half as fast.
        let time_s = f64::from(step) / 10.0;
        let (bpm, quarters) =
            if time_s < 8.0 { (120.0, 2.0 * time_s) } else { (60.0, 8.0 + time_s) };
        let host = Transport { tempo: Some(bpm), pos_beats: Some(quarters), ..rig.transport(true) };
        let [mut left, mut right] = passage(time_s, time_s + 0.1).map(<[f32]>::to_vec);
        rig.process([&mut left, &mut right], [&[]; 2], &host);
    }
    let notes = rig.notes();
    assert!(notes.iter().map(|&note| Note { grid: None, ..note }).eq(NOTES.iter().copied()));
    let riff_starts = [0, 13, 26, 39].map(|index| notes[index].grid.map(|at| (at.bar, at.beat)));
    assert_eq!(riff_starts, [(1, 2.0), (3, 2.0), (5, 1.5), (6, 1.5)].map(Some));
}

#[test]
fn a_count_in_before_zero_keeps_the_songs_times() {
    let (mut rig, _) = Rig::new(RATE_HZ);
    rig.seek(-2.0);
    rig.play([&[0.0; 2 * RATE_HZ as usize]; 2]);
    rig.play(passage(0.0, SONG_S));
    assert_whole_song(&rig.notes());
}

#[test]
fn once_the_transport_has_run_only_what_it_plays_is_kept() {
    let (mut rig, mut link) = Rig::new(RATE_HZ);
    let noodle = |rig: &mut Rig| {
        let [mut left, mut right] = passage(0.1, 4.1).map(<[f32]>::to_vec);
        rig.process([&mut left, &mut right], [&[]; 2], &rig.transport(false));
    };
    noodle(&mut rig);
    assert!(!rig.timeline().history.notes().is_empty());
    rig.play_song(8.0, 12.0);
    let played = rig.notes();
    assert_no_false_note(&played);

    noodle(&mut rig);
    link.refresh();
    assert_eq!(link.live().transport, Motion::Stopped);
    assert!(link.live().snapshot.dynamics[0].rms_db.is_some());
    assert_eq!(rig.notes(), played);
}

#[test]
fn reset_during_playback_forgets_all_that_came_before() {
    let (mut rig, link) = Rig::new(RATE_HZ);
    rig.play_song(0.0, 5.0);
    assert!(link.peak_holds_db()[0].is_some());
    link.reset();
    assert_eq!(link.peak_holds_db(), [None; 2]);
    rig.play(passage(5.0, 9.0));
    let notes = rig.notes();
    assert_no_false_note(&notes);
    assert!(notes.len() > 8 && notes[0].time_s() > 5.0);
}

#[test]
fn new_settings_take_over_during_playback_and_tolerances_disturb_nothing() {
    let (mut rig, mut link) = Rig::new(RATE_HZ);
    rig.play_song(0.0, 5.0);
    let mut settings = link.settings();
    settings.tolerances.timing_ms = 3.0;
    link.set_settings(settings);
    rig.settle();
    rig.play(passage(5.0, SONG_S));
    assert_eq!((rig.notes(), link.notices()), (NOTES.clone(), vec![]));

    rig.play_song(0.0, 5.0);
    link.set_profile(Profile::Voice);
    rig.settle();
    assert_eq!(link.notices(), [Notice::MixedSettings]);
    link.refresh();
    assert_eq!(link.results().unwrap().report.warnings, [Notice::MixedSettings.to_string()]);
    rig.play(passage(5.0, 6.0));
    rig.play_song(0.0, SONG_S);
    assert_eq!(rig.notes(), analyse(passage(0.0, SONG_S), RATE_HZ, &link.settings()).notes());
    rig.settle();
    link.refresh();
    assert!(link.results().unwrap().report.warnings.is_empty());
    assert_eq!(link.results().unwrap().report.settings.analysis.tolerances.timing_ms, 3.0);
}

#[test]
fn the_live_views_hold_the_last_unbroken_seconds() {
    let (mut rig, mut link) = Rig::new(RATE_HZ);
    let mut play = |from_s: u8, until_s: u8| {
        for second in (from_s..until_s).map(f64::from) {
            rig.play_song(second, second + 1.0);
            link.refresh();
        }
        let frames = link.frames();
        [frames[0].time_s, frames[frames.len() - 1].time_s, link.live().playhead_s].map(f64::round)
    };
    assert_eq!(play(0, 12), [4.0, 12.0, 12.0]);
    assert_eq!(play(2, 4), [2.0, 4.0, 4.0]);
}

#[test]
fn a_missing_sidechain_and_an_unusable_rate_are_reported() {
    let (mut rig, mut link) = Rig::new(RATE_HZ);
    link.set_source(Source::MainSidechain);
    rig.play_song(0.0, 2.0);
    link.refresh();
    assert!(link.live().sidechain_missing);

    rig.activate(768_000);
    assert!(link.notices()[0].to_string().contains("384 kHz"));
    rig.activate(RATE_HZ);
    assert_eq!(link.notices(), []);
}
