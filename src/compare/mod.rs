//! Two takes into paired notes, differences and the stereo relation.

mod extent;
pub(crate) mod frames;
mod level;
mod note;
mod notes;
mod open_note;
mod pairing;
mod pitch;
mod placer;
mod sibilants;
pub(crate) mod stereo;
mod timing;

pub(crate) use note::Grid;
pub use note::{Confidence, Note};
pub(crate) use notes::Notes;
pub(crate) use placer::Edges;
