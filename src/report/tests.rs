//! The report and its writers, on notes made by hand.
