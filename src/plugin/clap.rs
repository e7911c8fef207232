//! The CLAP entry point. It stands in for `nice_export_clap!`, because nice-plug 0.4.2 reads the
//! sidechain's buffers even when the host passes none.

use std::ffi::{CStr, c_char, c_void};
use std::ptr::{null, null_mut};
use std::sync::{Arc, LazyLock, OnceLock};

use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::process::{CLAP_PROCESS_ERROR, clap_process, clap_process_status};
use nice_plug::wrapper::clap::{
    CLAP_PLUGIN_FACTORY_ID, CLAP_VERSION, PluginDescriptor, Wrapper, clap_host, clap_plugin,
    clap_plugin_descriptor, clap_plugin_entry, clap_plugin_factory,
};

use super::Doppia;
use super::channels::has_buffers;

type Process = unsafe extern "C" fn(*const clap_plugin, *const clap_process) -> clap_process_status;

static DESCRIPTOR: LazyLock<PluginDescriptor> =
    LazyLock::new(PluginDescriptor::for_plugin::<Doppia>);
/// nice-plug's own, which is the same for every instance.
static WRAPPED_PROCESS: OnceLock<Process> = OnceLock::new();

/// A port that nice-plug takes for silence.
const ABSENT: clap_audio_buffer = clap_audio_buffer {
    data32: null_mut(),
    data64: null_mut(),
    channel_count: 0,
    latency: 0,
    constant_mask: 0,
};

#[unsafe(export_name = "clap_entry")]
static ENTRY: clap_plugin_entry = clap_plugin_entry {
    clap_version: CLAP_VERSION,
    init: Some(enter),
    deinit: Some(exit),
    get_factory: Some(factory),
};

static FACTORY: clap_plugin_factory = clap_plugin_factory {
    get_plugin_count: Some(count),
    get_plugin_descriptor: Some(descriptor),
    create_plugin: Some(create),
};

extern "C" fn enter(_path: *const c_char) -> bool {
    true
}

extern "C" fn exit() {}

/// # Safety
///
/// `id` is null or a C string.
unsafe fn is(id: *const c_char, expected: &CStr) -> bool {
    // SAFETY: the caller's promise, and it is not null.
    !id.is_null() && unsafe { CStr::from_ptr(id) } == expected
}

unsafe extern "C" fn factory(id: *const c_char) -> *const c_void {
    // SAFETY: CLAP's identifiers are C strings.
    if unsafe { is(id, CLAP_PLUGIN_FACTORY_ID) } { (&raw const FACTORY).cast() } else { null() }
}

extern "C" fn count(_: *const clap_plugin_factory) -> u32 {
    1
}

extern "C" fn descriptor(
    _: *const clap_plugin_factory,
    index: u32,
) -> *const clap_plugin_descriptor {
    if index == 0 { DESCRIPTOR.clap_plugin_descriptor() } else { null() }
}

unsafe extern "C" fn create(
    _: *const clap_plugin_factory,
    host: *const clap_host,
    id: *const c_char,
) -> *const clap_plugin {
    // SAFETY: CLAP's identifiers are C strings, and its host outlives the plugin. The wrapper's
    // `destroy` takes back the reference that is given up here.
    unsafe {
        if !is(id, DESCRIPTOR.clap_id()) {
            return null();
        }
        let plugin = (*Arc::into_raw(Wrapper::<Doppia>::new(host))).clap_plugin.as_ptr();
        if let Some(wrapped) = (*plugin).process.replace(process) {
            WRAPPED_PROCESS.get_or_init(|| wrapped);
        }
        plugin
    }
}

unsafe extern "C" fn process(
    plugin: *const clap_plugin,
    block: *const clap_process,
) -> clap_process_status {
    // SAFETY: the host passes a valid block, with `audio_inputs_count` ports and `channel_count`
    // pointers in each, and the copies made here outlive the call.
    unsafe {
        let (Some(block), Some(wrapped)) = (block.as_ref(), WRAPPED_PROCESS.get()) else {
            return CLAP_PROCESS_ERROR;
        };
        let inputs = [0, 1].map(|index| {
            let is_given = index < block.audio_inputs_count && !block.audio_inputs.is_null();
            let port = is_given.then(|| *block.audio_inputs.add(index as usize));
            port.filter(|port| has_buffers(port.data32, port.channel_count as usize))
                .unwrap_or(ABSENT)
        });
        wrapped(plugin, &clap_process { audio_inputs: inputs.as_ptr(), ..*block })
    }
}
