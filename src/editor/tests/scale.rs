//! Long songs cost no more to draw than the window has room for.

use std::time::Instant;

use egui::epaint::Primitive;
use egui::{Context, RawInput};

use super::*;
use crate::compare::Note;
use crate::editor::digest::Digest;
use crate::editor::scene::Scene;
use crate::editor::views::Views;
use crate::engine::{ENVELOPE_POINTS, Sink};
use crate::history::History;
use crate::plugin::link::{Envelope, Results};
use crate::report::Report;
use crate::settings::Settings;

const NOTE_S: f64 = 0.2;

/// `count` notes with loose timing, pitch and level.
fn long_song(count: usize) -> Results {
    let mut random = fastrand::Rng::with_seed(5);
    let mut history = History::default();
    for index in 0..count {
        let mut scatter = |size: f32| Some(size * (random.f32() + random.f32() - 1.0));
        let onset_s = Some(index as f64 * NOTE_S);
        history.note(&Note {
            a_s: onset_s,
            b_s: onset_s.filter(|_| index % 50 > 0),
            timing_ms: scatter(40.0),
            pitch_cents: scatter(25.0),
            level_db: scatter(6.0),
            ..Note::default()
        });
    }
    let length_s = count as f64 * NOTE_S;
    let mut report = Report::new(&history, &Settings::default(), "", ["A", "B"], [length_s; 2]);
    report.stereo.relation = crate::history::stereo::Relation::Double;
    let envelopes = (0..length_s as i64).map(|second| Envelope {
        second,
        takes_db: [0, 1].map(|_| (0..ENVELOPE_POINTS).map(|_| random.i8(-40..-6)).collect()),
    });
    Results { version: 1, report, envelopes: envelopes.collect(), tempo: Default::default() }
}

/// Draws the whole song's timeline `frames` times. Returns a frame's vertices and its mean time.
fn draw(results: &Results, frames: u32) -> (usize, Duration) {
    let (_rig, link) = Rig::new(RATE_HZ);
    let scene = Scene { results: Some(results), ..Scene::of(&link, false) };
    let (context, mut views, mut digest) = (Context::default(), Views::default(), None);
    theme::install(&context);
    let window = Rect::from_min_size(Pos2::ZERO, DEFAULT_SIZE.into());
    let mut frame = || {
        let input = RawInput { screen_rect: Some(window), ..RawInput::default() };
        let mut output = context.run_ui(input, |ui| {
            let digest = Digest::cached(&mut digest, &scene, None);
            views.show(ui, window.with_max_y(400.0), &scene, digest, &link);
        });
        output.textures_delta.clear();
        let meshes = context.tessellate(output.shapes, output.pixels_per_point);
        (meshes.iter())
            .map(|mesh| match &mesh.primitive {
                Primitive::Mesh(mesh) => mesh.vertices.len(),
                Primitive::Callback(_) => 0,
            })
            .sum()
    };
    let vertices = frame();
    let start = Instant::now();
    (0..frames).for_each(|_| _ = frame());
    (vertices, start.elapsed() / frames.max(1))
}

#[test]
fn five_times_the_notes_do_not_double_what_is_painted() {
    let [many, most] = [20_000, 100_000].map(|count| draw(&long_song(count), 0).0);
    assert!(many > 20_000 && most < 2 * many && most < 200_000, "{many} and {most} vertices");
}

#[test]
#[ignore = "a benchmark: run it with --release and --nocapture"]
fn timeline_frame_time() {
    for count in [1_000, 20_000, 100_000] {
        let (vertices, time) = draw(&long_song(count), 200);
        println!("{count} notes: {time:.2?} and {vertices} vertices a frame");
    }
}
