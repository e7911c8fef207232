//! Spectral envelopes and formants.
