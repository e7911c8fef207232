//! Onset functions: one number per frame that peaks where a note begins.

crate::choice::choices! {
    /// How attacks are found.
    pub(crate) enum OnsetFunction {
        #[default]
        Pfd("pfd", "Percussive feature detection"),
    }
}
