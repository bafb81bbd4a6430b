fn main() -> std::process::ExitCode {
    balancing_gym::cli::main()
}
