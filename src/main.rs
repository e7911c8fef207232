//! The `doppia` command.

fn main() -> std::process::ExitCode {
    doppia::cli::main()
}
