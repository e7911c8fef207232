//! The command line: arguments, progress and exit codes. Not part of the library's API.

/// Runs the command with the process's arguments.
pub fn main() -> std::process::ExitCode {
    std::process::ExitCode::from(2)
}
