//! Two takes into paired notes, differences and the stereo relation.

pub(crate) mod frames;
mod note;

pub(crate) use note::Grid;
pub use note::{Confidence, Note};
