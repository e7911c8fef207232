//! Zoom, pan, hover and selection.

use egui::{Event, Modifiers, MouseWheelSource, MouseWheelUnit, TouchPhase, vec2};

use super::*;

impl Session {
    /// The times at the timeline's two edges.
    fn shown_s(&self) -> [f64; 2] {
        let text = self.text("Timeline from").unwrap();
        let mut times_s = text.split(' ').filter_map(|word| word.parse().ok());
        [times_s.next().unwrap(), times_s.next().unwrap()]
    }

    fn shown_length_s(&self) -> f64 {
        self.shown_s()[1] - self.shown_s()[0]
    }

    pub(super) fn point_at(&self, time_s: f64) -> Pos2 {
        let share = (time_s - self.shown_s()[0]) / self.shown_length_s();
        self.lanes().lerp_inside([share as f32, 0.4])
    }
}

#[test]
fn the_wheel_and_the_buttons_zoom_and_the_ruler_pans() {
    let mut session = Session::playing_demo(7.5);
    session.stop();
    let (whole_s, length_s) = (session.shown_s(), session.shown_length_s());
    session.click("Zoom in");
    assert!((session.shown_length_s() - length_s / 2.0).abs() < 0.2);

    let (start_s, ruler) = (session.shown_s()[0], session.window.get_by_label("Ruler").rect());
    session.drag(ruler.center(), ruler.lerp_inside([0.25, 0.5]));
    assert!((session.shown_s()[0] - start_s - length_s / 8.0).abs() < 0.2);
    session.click("Show the whole song");
    assert_eq!(session.shown_s(), whole_s);

    session.window.hover_at(session.lanes().center());
    session.window.event(Event::MouseWheel {
        unit: MouseWheelUnit::Point,
        delta: vec2(0.0, 240.0),
        modifiers: Modifiers::NONE,
        phase: TouchPhase::Move,
        source: MouseWheelSource::Unknown,
    });
    session.settle();
    assert!((session.shown_length_s() - length_s / 4.0).abs() < 0.2);
}

#[test]
fn a_click_in_the_list_shows_that_place_and_hovering_reads_the_note() {
    let mut session = Session::after_demo();
    let passages = &session.link().results().unwrap().report.verdict.passages;
    let flat = passages.iter().find(|passage| passage.text.contains("flat")).unwrap().clone();
    session.click("Onsets");
    let row = session.text(&flat.text).unwrap();
    session.click(&row);
    let [from_s, to_s] = session.shown_s();
    assert!(from_s < flat.worst_s && flat.worst_s < to_s && to_s - from_s < 6.0);

    assert!(session.window.query_by_label(&flat.text).is_none());
    session.window.hover_at(session.point_at(flat.worst_s));
    session.settle();
    assert!(session.window.query_by_label(&flat.text).is_some());
}

#[test]
fn a_selection_gets_its_own_statistics() {
    let mut session = Session::after_demo();
    let overall = session.text("Timing: Spread");
    // The demo's first four notes, which have no slip.
    session.drag(session.point_at(0.3), session.point_at(1.38));
    assert!(session.shows("4 notes, 100 % within"), "{:?}", session.text("Selection"));
    assert_ne!(session.text("Timing: Spread"), overall);
    session.click("Clear the selection");
    assert_eq!(session.text("Timing: Spread"), overall);
}
