//! The `sinew` program. Its code is in `src/app`, inside the library, so that what it uses need not be public.

fn main() -> std::process::ExitCode {
    sinew::__main()
}
