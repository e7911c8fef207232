//! Files into blocks of samples. Everything streams, so memory does not grow with the audio.

mod coded;
mod container;
mod error;
mod file;
pub(crate) mod offset;
mod pair;
mod pcm;
mod take;
#[cfg(test)]
mod tests;

pub(crate) use container::wave::write_stereo as write_wav;
pub(crate) use error::Error;
pub(crate) use file::{AudioFile, Info};
pub(crate) use pair::{Pair, Source};

const MAX_CHANNELS: usize = 64;
pub(crate) const MAX_HOURS: u32 = 6;
/// Samples per channel in a block: few system calls, yet small enough to stay in the cache.
const BLOCK: usize = 8192;
