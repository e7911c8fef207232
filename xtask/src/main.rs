//! Project tasks: `cargo xtask bundle doppia --release`.

fn main() -> nice_plug_xtask::Result<()> {
    nice_plug_xtask::main()
}
