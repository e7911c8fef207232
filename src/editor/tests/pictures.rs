//! Draws the editor into PNG files. These need a Vulkan driver, so they run only when asked for:
//!
//! ```text
//! cargo test --features pictures --lib readme_picture -- --ignored
//! DOPPIA_PICTURES=folder [DOPPIA_AUDIO=file] [DOPPIA_PROFILE=voice] \
//!     cargo test --features pictures --lib every_picture -- --ignored
//! ```

use std::env;
use std::fs::{self, File};
use std::io::BufWriter;
use std::path::{Path, PathBuf};

use super::*;
use crate::audio::{self, Pair};
use crate::choice::Choice;
use crate::editor::MIN_SIZE;
use crate::editor::views::TABS;
use crate::plugin::link::{Listen, Source};
use crate::settings::Profile;

/// The end of a file's name, the window's size, and its scale.
const FORMATS: [(&str, [f32; 2], f32); 3] =
    [("1x", DEFAULT_SIZE, 1.0), ("2x", DEFAULT_SIZE, 2.0), ("smallest", MIN_SIZE, 1.0)];

impl Session {
    fn save(&mut self, path: &Path) {
        self.window.set_render_cursor(false);
        self.window.run();
        let picture = self.window.render().unwrap();
        let file = BufWriter::new(File::create(path).unwrap());
        let mut encoder = png::Encoder::new(file, picture.width(), picture.height());
        encoder.set_color(png::ColorType::Rgba);
        encoder.write_header().unwrap().write_image_data(&picture).unwrap();
    }

    fn resize(&mut self, size: [f32; 2], scale: f32) {
        // A change of scale keeps the size in pixels, so it has to come first.
        self.window.set_pixels_per_point(scale).run();
        self.window.set_size(size.into());
    }

    fn save_formats(&mut self, folder: &Path, name: &str) {
        self.window.remove_cursor();
        for (ending, size, scale) in FORMATS.into_iter().rev() {
            self.resize(size, scale);
            self.save(&folder.join(format!("{name}-{ending}.png")));
        }
    }
}

#[test]
#[ignore = "needs a Vulkan driver, and rewrites docs/images/editor.png"]
fn readme_picture() {
    let mut session = Session::after_demo();
    session.rig.set_track_name("Guitars L/R");
    // Into a second pass, so that the live meters show too.
    session.rig.seek(0.0);
    session.play(demo_until(9.4));
    assert!(session.shows("notes within"));
    session.resize(DEFAULT_SIZE, 2.0);
    session.save(&Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/images/editor.png"));
}

#[test]
#[ignore = "needs a Vulkan driver and DOPPIA_PICTURES"]
fn every_picture() {
    let folder =
        PathBuf::from(env::var_os("DOPPIA_PICTURES").expect("DOPPIA_PICTURES names a folder"));
    fs::create_dir_all(&folder).unwrap();
    let file = env::var_os("DOPPIA_AUDIO").map(PathBuf::from);
    let (rate_hz, [a, b]) = file.as_deref().map_or_else(|| (RATE_HZ, DEMO.clone()), read);

    let mut session = Session::new(rate_hz);
    session.rig.tempo_bpm = file.is_none().then_some(demo::TEMPO_BPM);
    let name = file.as_deref().and_then(Path::file_stem).map(|stem| stem.to_string_lossy());
    session.rig.set_track_name(name.as_deref().unwrap_or("Guitars L/R"));
    if let Ok(id) = env::var("DOPPIA_PROFILE") {
        session.link().set_profile(Profile::from_id(&id).expect("DOPPIA_PROFILE names a profile"));
        session.settle();
    }
    views(&mut session, [&a, &b], &folder);
    if file.is_none() {
        panels(&mut session, &folder);
        empty_states(&folder);
    }
}

fn read(path: &Path) -> (u32, [Vec<f32>; 2]) {
    let source = audio::Source::Stereo(path.to_owned());
    let mut pair = Pair::open(&source, 0.0, 0.0..f64::INFINITY).unwrap();
    let mut takes = [Vec::new(), Vec::new()];
    while let Some(blocks) = pair.read().unwrap() {
        takes.iter_mut().zip(blocks).for_each(|(take, block)| take.extend(block));
    }
    (pair.rate_hz(), takes)
}

fn views(session: &mut Session, takes: [&[f32]; 2], folder: &Path) {
    let pause = takes[0].len() * 3 / 5;
    session.play(takes.map(|take| &take[..pause]));
    for (_, tab, _) in TABS {
        session.click(tab);
        session.save_formats(folder, &tab.to_lowercase());
    }
    session.play(takes.map(|take| &take[pause..]));
    session.stop();
    session.click("Timbre");
    session.click("All figures");
    session.save_formats(folder, "figures");
    session.click("Timeline");
    session.save_formats(folder, "stopped");

    let verdict = &session.link().results().unwrap().report.verdict;
    let Some(worst) = verdict.passages.first().cloned() else { return };
    let row = session.text(&worst.describe()).unwrap();
    session.click(&row);
    session.drag(session.point_at(worst.from_s - 0.6), session.point_at(worst.to_s + 0.6));
    session.window.hover_at(session.point_at(worst.worst_s));
    session.save(&folder.join("passage-1x.png"));
}

fn panels(session: &mut Session, folder: &Path) {
    let exports = tempfile::tempdir().unwrap();
    fs::create_dir(exports.path().join("Mixes")).unwrap();
    session.link().set_export_folder(exports.path().to_owned());
    session.link().set_listen(Listen::Mono);
    session.click("Export");
    session.save_formats(folder, "banners");
    session.click("Close");
    session.click("Back to stereo");

    session.click("Settings");
    session.save_formats(folder, "settings");
    session.window.get_by_label("Choose folder…").click();
    session.wait_for("Mixes");
    session.save_formats(folder, "folder");
}

fn empty_states(folder: &Path) {
    let mut session = Session::new(RATE_HZ);
    session.save_formats(folder, "empty-new");
    session.rig.load_state("not results");
    session.click("Dynamics");
    session.save_formats(folder, "empty-damaged");

    let [take, double] = demo_until(6.0);
    let silence = vec![0.0; take.len()];
    let copy: Vec<f32> =
        silence[..441].iter().chain(take).map(|sample| -sample).take(take.len()).collect();
    for (name, source, takes) in [
        ("empty-silent", Source::LeftRight, [&silence[..], &silence]),
        ("empty-single", Source::LeftRight, [take, &silence]),
        ("empty-copy", Source::LeftRight, [take, &copy]),
        ("empty-few", Source::LeftRight, demo_until(2.0)),
        ("empty-sidechain", Source::MainSidechain, [take, double]),
    ] {
        let mut session = Session::new(RATE_HZ);
        session.link().set_source(source);
        session.settle();
        session.play(takes);
        session.save_formats(folder, name);
    }
}
