//! The plugin from its callback to its results, without a host.
