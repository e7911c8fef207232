//! The library's way in: samples to a report.
