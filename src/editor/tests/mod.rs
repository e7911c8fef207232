//! The editor in egui's test harness, on a real plugin instance with a stand-in for the host.

mod controls;
#[cfg(all(feature = "pictures", feature = "cli"))]
mod pictures;
mod scale;
mod states;
mod timeline;

use std::sync::LazyLock;
use std::thread;
use std::time::Duration;

use egui::{Pos2, Rect};
use egui_kittest::Harness;
use egui_kittest::kittest::{NodeT, Queryable};

use super::{App, DEFAULT_SIZE, theme};
use crate::plugin::link::Link;
use crate::plugin::rig::Rig;
use crate::synth::demo;

const RATE_HZ: u32 = 44_100;
static DEMO: LazyLock<[Vec<f32>; 2]> = LazyLock::new(|| demo::takes(RATE_HZ));

/// An open editor and the host behind it.
struct Session {
    rig: Rig,
    window: Harness<'static, App>,
    rate_hz: u32,
}

impl Session {
    fn new(rate_hz: u32) -> Self {
        let (rig, link) = Rig::new(rate_hz);
        let window = Harness::builder()
            .with_size(DEFAULT_SIZE)
            .with_context_setup(theme::install)
            .with_max_steps(20)
            .build_ui_state(|ui, app: &mut App| app.show(ui), App::new(link));
        Self { rig, window, rate_hz }
    }

    /// With the first `length_s` of the demo played, and the transport still running.
    fn playing_demo(length_s: f64) -> Self {
        let mut session = Self::new(RATE_HZ);
        session.rig.tempo_bpm = Some(demo::TEMPO_BPM);
        session.play(demo_until(length_s));
        session
    }

    fn after_demo() -> Self {
        let mut session = Self::playing_demo(f64::INFINITY);
        session.stop();
        session
    }

    fn link(&self) -> &Link {
        &self.window.state().link
    }

    fn play(&mut self, [a, b]: [&[f32]; 2]) {
        let second = self.rate_hz as usize;
        for (a, b) in a.chunks(second).zip(b.chunks(second)) {
            self.rig.play([a, b]);
            self.window.state_mut().link.refresh();
        }
        self.settle();
    }

    fn stop(&mut self) {
        self.rig.stop();
        self.settle();
    }

    /// Lets the plugin catch up, then draws until the editor asks for no more frames.
    fn settle(&mut self) {
        self.window.step();
        self.rig.settle();
        self.window.run();
    }

    fn click(&mut self, label: &str) {
        self.window.get_by_label(label).click();
        self.settle();
    }

    fn drag(&mut self, from: Pos2, to: Pos2) {
        self.window.hover_at(from);
        self.window.drag_at(from);
        self.window.step();
        for share in [0.5, 1.0] {
            self.window.hover_at(from.lerp(to, share));
            self.window.step();
        }
        self.window.drop_at(to);
        self.settle();
    }

    /// The whole of the first text on screen that holds `part`.
    fn text(&self, part: &str) -> Option<String> {
        let node = self.window.query_all_by_label_contains(part).next()?.accesskit_node();
        node.label().or(node.value())
    }

    fn shows(&self, part: &str) -> bool {
        self.text(part).is_some()
    }

    /// For what an errand brings.
    fn wait_for(&mut self, part: &str) {
        for _ in 0..2000 {
            self.window.step();
            if self.shows(part) {
                return self.window.step();
            }
            thread::sleep(Duration::from_millis(5));
        }
        panic!("{part:?} never appeared");
    }

    fn lanes(&self) -> Rect {
        self.window.get_by_label_contains("Timeline from").rect()
    }
}

fn demo_until(length_s: f64) -> [&'static [f32]; 2] {
    DEMO.each_ref().map(|take| &take[..take.len().min((length_s * f64::from(RATE_HZ)) as usize)])
}
