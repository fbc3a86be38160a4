//! The `mongebench` program.

/// Its huge pages and reuse of freed memory make large solves markedly faster than the system's allocator.
/// With the feature `python`, the library sets it.
#[cfg(not(feature = "python"))]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    mongebench::internal::main()
}
