fn main() -> std::process::ExitCode {
    balancing_gym::main()
}
