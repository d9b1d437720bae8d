//! Leads the calls of Rust's allocator to the hooks, which see a `#[global_allocator]` in that way.
//!
//! The names of those functions have a hash of the compiler's. So a few lines that know them are
//! compiled for each toolchain, and the linker sends each call there.

use std::fs;
use std::path::Path;
use std::process::Command;

use object::{Object, ObjectSymbol};

use super::archive::Member;
use super::error::{SysrootError, at, run};

/// How each function's name ends, its hook, its parameters and its result.
const FUNCTIONS: [(&str, &str, &[&str], &str); 4] = [
    ("__rust_alloc", "alloc", &["size", "alignment"], "usize"),
    (
        "__rust_alloc_zeroed",
        "alloc",
        &["size", "alignment"],
        "usize",
    ),
    (
        "__rust_dealloc",
        "dealloc",
        &["block", "size", "alignment"],
        "()",
    ),
    (
        "__rust_realloc",
        "realloc",
        &["block", "old", "alignment", "size"],
        "usize",
    ),
];

/// The names that the objects of `std` call those functions by.
pub(super) fn names(std: &[Member]) -> Result<Vec<String>, SysrootError> {
    let files: Vec<_> = (std
        .iter()
        .filter_map(|it| object::File::parse(&*it.data).ok()))
    .collect();
    let name = |end: &'static str| {
        let symbols = files
            .iter()
            .flat_map(|file| file.symbols())
            .filter(|it| it.is_undefined());
        let name = symbols
            .filter_map(|it| it.name().ok())
            .find(|name| name.ends_with(end));
        name.map(str::to_owned)
            .ok_or(SysrootError::NoAllocator(end))
    };
    FUNCTIONS.iter().map(|function| name(function.0)).collect()
}

/// The object that has a `__wrap_` function for each of `names`.
pub(super) fn object(
    names: &[String],
    rustc: &mut Command,
    scratch: &Path,
) -> Result<Member, SysrootError> {
    let mut source = "#![no_std]\n".to_owned();
    for (name, (module, hook, parameters, result)) in names.iter().zip(FUNCTIONS) {
        let arguments = parameters.join(", ");
        let parameters = parameters.join(": usize, ") + ": usize";
        source += &format!(
            r#"mod {module} {{
                extern "C" {{
                    fn __real_{name}({parameters}) -> {result};
                    fn __pattrack_{hook}({parameters}, real: *const ()) -> {result};
                }}
                #[no_mangle]
                unsafe extern "C" fn __wrap_{name}({parameters}) -> {result} {{
                    __pattrack_{hook}({arguments}, __real_{name} as *const ())
                }}
            }}"#
        );
    }
    let (input, output) = (scratch.join("allocator.rs"), scratch.join("allocator.o"));
    fs::write(&input, source).map_err(at(&input))?;
    rustc.args([
        "--edition=2021",
        "--crate-type=lib",
        "--emit=obj",
        "--cap-lints=allow",
        "-O",
    ]);
    run(rustc
        .arg("-Cforce-frame-pointers=yes")
        .arg(&input)
        .arg("-o")
        .arg(&output))?;
    Ok(Member {
        name: "allocator.o".to_owned(),
        data: fs::read(&output).map_err(at(&output))?,
    })
}
