//! Spectral envelopes and formants.

crate::choice::choices! {
    /// How the spectral envelope is estimated.
    pub(crate) enum EnvelopeMethod {
        #[default]
        Lpc("lpc", "Linear prediction"),
        Cepstrum("cepstrum", "Cepstral smoothing"),
        Mel("mel", "Mel cepstrum"),
        ThirdOctave("third-octave", "Third-octave bands"),
        Gammatone("gammatone", "Gammatone bank"),
    }
}
