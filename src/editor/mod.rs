//! The editor: it only reads and draws.
