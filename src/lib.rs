//! Doppia measures how two takes of one part differ, note by note.

mod analysis;
mod choice;
mod compare;
mod dsp;
mod engine;
mod history;
mod report;
mod settings;
#[cfg(any(test, feature = "cli"))]
mod synth;
mod take;
#[cfg(test)]
mod testing;

#[cfg(feature = "cli")]
mod audio;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

#[cfg(feature = "plugin")]
mod editor;
#[cfg(feature = "plugin")]
mod plugin;

pub use analysis::*;
pub use compare::{Confidence, Note};
pub use engine::UnsupportedRate;
pub use report::Report;
pub use settings::{Profile, Settings, Tolerances};
