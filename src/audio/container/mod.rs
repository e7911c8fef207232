//! The headers that Symphonia does not read for us: it knows no RF64, Wave64 or `bext`, gives up
//! on uncompressed files that are cut short, and leaves an M4A's encoder delay in the audio.

mod aiff;
mod caf;
pub(super) mod mp4;
#[cfg(test)]
mod tests;
pub(super) mod wave;

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::RangeInclusive;

use super::error::Cause;
use super::pcm::Layout;

/// No real header has more chunks. It ends the walk through a stretch of zeros at once.
const MAX_CHUNKS: usize = 4096;

/// What SoX, arecord and others write to a pipe in place of a size: 2 GiB or a little under.
const PIPE_SIZES: RangeInclusive<u64> = 0x7f00_0000..=0x8000_0000;

/// Formats that users meet and we cannot read, by their first bytes.
const FOREIGN: [(&[u8], &str); 6] = [
    (b"wvpk", "WavPack"),
    (b"MAC ", "Monkey's Audio"),
    (b"\x1a\x45\xdf\xa3", "Matroska or WebM"),
    (b"\x30\x26\xb2\x75", "Windows Media"),
    (b"DSD ", "DSD"),
    (b".snd", "Sun AU"),
];

/// Where the samples of an uncompressed file lie, or `None` for a file that needs a decoder.
pub(super) fn pcm_layout(
    file: &mut (impl Read + Seek),
    file_len: u64,
) -> Result<Option<Layout>, Cause> {
    let mut file = Header { file, len: file_len };
    let Ok(start) = file.bytes::<12>(0) else { return Err(Cause::NotAudio) };
    if let Some((_, name)) = FOREIGN.iter().find(|(magic, _)| start.starts_with(magic)) {
        return Err(Cause::Unsupported((*name).to_owned()));
    }
    let layout = match (&start[..4], &start[8..]) {
        (b"RIFF" | b"RF64" | b"BW64", b"WAVE") => wave::layout(&mut file, wave::Dialect::Riff),
        (b"RIFX", b"WAVE") => wave::layout(&mut file, wave::Dialect::Rifx),
        (b"riff", b"\xa5\xd6\x28\xdb") => wave::layout(&mut file, wave::Dialect::Wave64),
        (b"FORM", b"AIFF" | b"AIFC") => aiff::layout(&mut file, start.ends_with(b"C")),
        (b"caff", _) => caf::layout(&mut file),
        _ if is_compressed_audio(&start) => Ok(None),
        _ => Err(Cause::NotAudio),
    }?;
    match layout {
        Some(layout) if layout.encoding.channels == 0 => Err(Cause::NoChannels),
        Some(layout) if layout.data_start > file_len => {
            Err(io::Error::from(io::ErrorKind::UnexpectedEof).into())
        }
        layout => Ok(layout),
    }
}

/// Symphonia would search any file for something like an MP3's frames, and find it in programs and
/// archives. So a file must begin as audio does.
fn is_compressed_audio(start: &[u8; 12]) -> bool {
    let has_magic = [&b"fLaC"[..], b"OggS", b"ID3"].iter().any(|magic| start.starts_with(magic));
    // An MPEG frame starts with eleven set bits; FF FE is likelier the mark of UTF-16 text.
    let is_mpeg_frame = matches!(start, [0xff, 0xe0..=0xfd, ..]);
    has_magic || is_mpeg_frame || &start[4..8] == b"ftyp"
}

/// A file read a few bytes at a time, at positions that cannot be trusted.
struct Header<'a, R> {
    file: &'a mut R,
    len: u64,
}

impl<R: Read + Seek> Header<'_, R> {
    fn holds(&self, position: u64, len: u64) -> bool {
        position.saturating_add(len) <= self.len
    }

    /// Whether the size of data at `start` only stands for "unknown".
    fn is_placeholder(&self, start: u64, len: u64) -> bool {
        const OTHER_CHUNKS_BYTES: u64 = 1 << 20;
        PIPE_SIZES.contains(&len) && self.len.abs_diff(start + len) > OTHER_CHUNKS_BYTES
    }

    fn bytes<const N: usize>(&mut self, position: u64) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        self.file.seek(SeekFrom::Start(position.min(self.len)))?;
        self.file.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    /// An unsigned integer of `N` bytes, at most 8.
    fn number<const N: usize>(&mut self, position: u64, big_endian: bool) -> io::Result<u64> {
        let mut bytes = self.bytes::<N>(position)?;
        if !big_endian {
            bytes.reverse();
        }
        Ok(bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte)))
    }

    fn big<const N: usize>(&mut self, position: u64) -> io::Result<u64> {
        self.number::<N>(position, true)
    }
}

fn missing(chunk: &str) -> Cause {
    Cause::Malformed(format!("it has no {chunk} chunk, and may be cut short"))
}
