//! The `interbed` program.

fn main() -> std::process::ExitCode {
    interbed::cli::main()
}
