//! Spectra, their peaks and partials.

use crate::choice::choices;

choices! {
    /// The taper of an analysis frame.
    pub(crate) enum WindowShape {
        #[default]
        Hann("hann", "Hann"),
        Hamming("hamming", "Hamming"),
        Blackman("blackman", "Blackman"),
        BlackmanHarris("blackman-harris", "Blackman-Harris"),
        Gaussian("gaussian", "Gaussian"),
        Rectangular("rectangular", "Rectangular"),
    }
}

choices! {
    /// How a partial's frequency is read between two bins.
    pub(crate) enum FrequencyMethod {
        #[default]
        Phase("phase", "Phase difference"),
        Parabolic("parabolic", "Parabolic interpolation"),
    }
}

choices! {
    /// The transform behind the drawn spectrum and spectrogram.
    pub(crate) enum Spectrogram {
        #[default]
        Stft("stft", "Fourier (STFT)"),
        ConstantQ("constant-q", "Constant-Q"),
    }
}
