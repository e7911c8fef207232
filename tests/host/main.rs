//! The built CLAP, in a host.
#![cfg(all(feature = "plugin", feature = "cli"))]

mod audio;
mod demo;
mod faults;
mod host;
mod results;
