//! One [`Report`] value and its writers.

use crate::compare::Note;

/// Everything that Doppia found in two takes.
#[derive(Clone, Debug, PartialEq)]
pub struct Report {
    notes: Vec<Note>,
}
