//! What the editor says about each kind of input.

use super::*;
use crate::editor::MIN_SIZE;
use crate::editor::views::TABS;
use crate::plugin::link::Source;

fn after(takes: [&[f32]; 2]) -> Session {
    let mut session = Session::new(RATE_HZ);
    session.play(takes);
    session.stop();
    session
}

#[test]
fn a_new_editor_says_what_to_do_in_every_view() {
    let mut session = Session::new(RATE_HZ);
    assert!(session.shows("Play the song with one take on Left") && session.shows("No notes yet"));
    for (_, tab, _) in &TABS[1..] {
        session.click(tab);
        assert!(session.shows("Nothing is playing"), "{tab}");
    }
}

#[test]
fn the_demo_gets_a_grade_advice_and_its_planted_offset() {
    let session = Session::after_demo();
    assert!(session.shows("notes within") && session.shows("late throughout"));
    let offset = session.text("Timing: Offset").unwrap();
    let offset_ms: f64 = offset.split(' ').nth(2).unwrap().parse().unwrap();
    assert!((offset_ms - demo::OFFSET_MS).abs() < 3.0, "{offset}");
}

#[test]
fn silence_one_silent_side_and_a_copy_are_explained_and_not_graded() {
    let [take, _] = demo_until(6.0);
    let silence = vec![0.0; take.len()];
    let delayed = [&silence[..441], &take[..take.len() - 441]].concat();
    for (takes, explanation) in [
        ([&silence[..], &silence], "Both sides are silent"),
        ([take, &silence], "Right is silent"),
        ([take, &delayed], "Right is a copy of Left (10.0 ms later)"),
    ] {
        let session = after(takes);
        assert!(session.shows(explanation) && !session.shows("notes within"), "{explanation}");
    }
}

#[test]
fn a_missing_sidechain_says_how_to_connect_one() {
    let mut session = Session::new(RATE_HZ);
    session.link().set_source(Source::MainSidechain);
    session.settle();
    session.play(demo_until(5.0));
    assert!(session.shows("Send the second take to Doppia's sidechain"));
}

#[test]
fn damaged_saved_results_are_reported_until_dismissed() {
    let mut session = Session::new(RATE_HZ);
    session.rig.load_state("not results");
    session.settle();
    assert!(session.shows("damaged"));
    session.click("Dismiss");
    assert!(!session.shows("damaged"));
}

#[test]
fn a_frozen_view_holds_while_the_meters_go_on() {
    let mut session = Session::playing_demo(2.1);
    let rest = DEMO.each_ref().map(|take| &take[demo_until(2.1)[0].len()..][..RATE_HZ as usize]);
    session.click("Dynamics");
    session.click("Freeze");
    let readings = |session: &Session| ["RMS, dBFS", "Timing: +"].map(|part| session.text(part));
    let [view, meter] = readings(&session);
    session.play(rest);
    assert_eq!(readings(&session)[0], view);
    assert_ne!(readings(&session)[1], meter);
    session.click("Freeze");
    assert_ne!(readings(&session)[0], view);
}

#[test]
fn every_view_comes_to_rest_at_any_window_size() {
    let mut session = Session::playing_demo(4.0);
    for (tab, landmark) in [
        ("Timeline", "Timeline from"),
        ("Dynamics", "Crest difference"),
        ("Harmonics", "Right partials"),
        ("Onsets", "threshold"),
        ("Timbre", "Tone balance"),
        ("All figures", "Tristimulus 1"),
    ] {
        session.click(tab);
        for size in [[40.0, 30.0], MIN_SIZE, [2560.0, 1440.0], DEFAULT_SIZE] {
            session.window.set_size(size.into()).run();
            assert!(!session.window.ctx.has_requested_repaint(), "{tab} at {size:?}");
        }
        assert!(session.shows(landmark), "{tab}");
    }
}
