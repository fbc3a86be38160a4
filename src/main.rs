//! The `mongebench` program.

/// Its huge pages and reuse of freed memory make large solves markedly faster than the system's allocator.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    mongebench::internal::main()
}
