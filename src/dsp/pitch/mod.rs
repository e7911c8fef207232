//! The fundamental frequency of one frame.

crate::choice::choices! {
    /// How pitch is measured.
    pub(crate) enum PitchMethod {
        #[default]
        Partials("partials", "Ratio of partials"),
        Autocorrelation("autocorrelation", "Autocorrelation"),
        Amdf("amdf", "Average magnitude difference"),
        Cepstrum("cepstrum", "Cepstrum"),
        HarmonicProduct("hps", "Harmonic product spectrum"),
        Comb("comb", "Spectral comb"),
        GatheredLog("gathered-log", "Gathered log spectrum"),
    }
}
