//! Spectra, their peaks and partials.
