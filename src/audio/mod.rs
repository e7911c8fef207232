//! Files into blocks of samples.
