//! A host's lists of channels, which are the same in VST3 and CLAP.

/// Whether there is a buffer for each of `count` channels.
///
/// # Safety
///
/// `channels` is null or holds `count` pointers.
pub(super) unsafe fn has_buffers(channels: *const *mut f32, count: usize) -> bool {
    // SAFETY: the caller's promise, and it is not null.
    !channels.is_null() && (0..count).all(|index| !unsafe { channels.add(index).read() }.is_null())
}
