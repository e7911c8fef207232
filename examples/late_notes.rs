//! `cargo run --example late_notes`: lists the notes of a double that are out of time.

use doppia::{Analysis, Profile, Settings};

const RATE_HZ: u32 = 48_000;

/// Four seconds with a plucked A at each of `onsets_s`. A real program would decode a file.
fn take(onsets_s: &[f32]) -> Vec<f32> {
    let sample = |time_s: f32| {
        let Some(onset_s) = onsets_s.iter().rfind(|&&onset_s| onset_s <= time_s) else {
            return 0.0;
        };
        let age_s = time_s - onset_s;
        (-12.0 * age_s).exp() * ((110.0 * age_s).fract() - 0.5)
    };
    (0..4 * RATE_HZ).map(|n| sample(n as f32 / RATE_HZ as f32)).collect()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let left = take(&[0.500, 1.000, 1.500, 2.000, 2.500, 3.000]);
    let right = take(&[0.504, 0.991, 1.537, 2.008, 2.495, 2.972]);

    let settings = Settings::for_profile(Profile::Riff);
    let mut analysis = Analysis::new(RATE_HZ, &settings)?;
    for (left, right) in left.chunks(512).zip(right.chunks(512)) {
        analysis.push(left, right);
    }

    for note in analysis.finish().notes() {
        if let Some(timing_ms) =
            note.timing_ms.filter(|ms| ms.abs() > settings.tolerances.timing_ms)
        {
            println!("At {:.2} s the right take is {timing_ms:+.1} ms off", note.time_s());
        }
    }
    Ok(())
}
