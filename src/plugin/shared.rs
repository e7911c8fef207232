//! What the threads of one instance share. The callback touches only the atomics.

use std::mem::discriminant;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use atomic_float::AtomicF32;
use nice_plug_egui::RepaintNotifier;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::collector::Results;
use super::export::ExportStatus;
use super::notice::Notice;
use super::parameters::Parameters;
use crate::settings::{Profile, Settings};

pub(super) struct Shared {
    pub(super) parameters: Parameters,
    pub(super) repaint: RepaintNotifier,
    /// Counts resets and loaded states. A pass begun before one adds nothing after it.
    pub(super) epoch: AtomicU32,
    /// Counts changes of sample rate and settings. Engines built before one are out of date.
    pub(super) generation: AtomicU32,
    /// Whether a host has ever reported a running transport.
    pub(super) transport_seen: AtomicBool,
    /// Each take's highest sample, with 1 at full scale.
    pub(super) peak_holds: [AtomicF32; 2],
    /// Results that found the queue full.
    pub(super) dropped: AtomicU64,
    /// Panics caught and not yet announced.
    pub(super) faulted: AtomicBool,
    desk: Mutex<Desk>,
}

/// What the editor and the collector leave for each other. Nobody works while holding it.
#[derive(Default)]
pub(super) struct Desk {
    pub(super) preferences: Preferences,
    pub(super) track_name: String,
    pub(super) notices: Vec<Notice>,
    pub(super) results: Option<Arc<Results>>,
    /// Whether the editor has drawn since `results` was built.
    pub(super) results_wanted: bool,
    pub(super) export_wanted: bool,
    pub(super) export_status: ExportStatus,
}

/// The user's choices that are not parameters.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Preferences {
    /// As last set, under the profile of that moment.
    pub(super) settings: Settings,
    pub(super) export_folder: Option<PathBuf>,
    /// Sets this instance's automatic export apart from others', once it has made one.
    pub(super) export_tag: Option<u32>,
    /// The track's name at that time, so that renaming it makes no second pair of files.
    pub(super) export_track: Option<String>,
    /// In logical pixels.
    pub(super) window_size: Option<[f32; 2]>,
}

impl Default for Shared {
    fn default() -> Self {
        Self {
            parameters: Parameters::default(),
            repaint: RepaintNotifier::new(),
            epoch: AtomicU32::new(0),
            generation: AtomicU32::new(0),
            transport_seen: AtomicBool::new(false),
            peak_holds: [AtomicF32::new(0.0), AtomicF32::new(0.0)],
            dropped: AtomicU64::new(0),
            faulted: AtomicBool::new(false),
            desk: Mutex::default(),
        }
    }
}

impl Shared {
    pub(super) fn desk(&self) -> MutexGuard<'_, Desk> {
        lock(&self.desk)
    }

    /// The settings in force: the user's, under the `Profile` parameter.
    pub(super) fn settings(&self) -> Settings {
        let chosen = self.desk().preferences.settings;
        under_profile(chosen, self.parameters.profile.value()).clamped()
    }

    /// Shows a notice, in place of any other of its kind.
    pub(super) fn announce(&self, notice: Notice) {
        let mut desk = self.desk();
        desk.notices.retain(|shown| discriminant(shown) != discriminant(&notice));
        desk.notices.push(notice);
        self.repaint.request_repaint();
    }

    pub(super) fn set_export_status(&self, status: ExportStatus) {
        self.desk().export_status = status;
        self.repaint.request_repaint();
    }

    /// Runs `work`, and stops a panic in it from reaching the host. Free unless it panics.
    pub(super) fn contain<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        catch_unwind(AssertUnwindSafe(work)).map_err(|_| self.faulted.store(true, Relaxed)).ok()
    }
}

/// A contained panic leaves stale figures at worst, so poison is no reason to stop.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The defaults of `profile`, with whatever the user had changed from their own profile's.
fn under_profile(chosen: Settings, profile: Profile) -> Settings {
    fn carry(chosen: &Value, old: &Value, new: &mut Value) {
        match new {
            Value::Object(fields) => {
                fields.iter_mut().for_each(|(name, new)| carry(&chosen[name], &old[name], new));
            }
            _ if chosen != old => *new = chosen.clone(),
            _ => {}
        }
    }

    if chosen.profile == profile {
        return chosen;
    }
    let defaults = Settings::for_profile(profile);
    let [chosen, old, mut new] = [chosen, Settings::for_profile(chosen.profile), defaults]
        .map(|settings| serde_json::to_value(settings).unwrap_or_default());
    carry(&chosen, &old, &mut new);
    serde_json::from_value(new).unwrap_or(defaults)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_profile_brings_its_defaults_and_keeps_what_the_user_changed() {
        let mut chosen = Settings::for_profile(Profile::Riff);
        chosen.tolerances.pitch_cents = 7.0;
        let mut expected = Settings::for_profile(Profile::Voice);
        expected.tolerances.pitch_cents = 7.0;
        assert_eq!(under_profile(chosen, Profile::Voice), expected);
    }
}
