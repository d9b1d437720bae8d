//! The shared library of hooks, and the flags that make a build call it.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, Write};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::{fs, str};

use super::error::ProgramError;

/// It is empty on a system that has no hooks.
static LIBRARY: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/libpattrack_hooks.so"));

const FILE_NAME: &str = "libpattrack_hooks.so";

/// `sancov` hooks each basic block, which is how computing comes to take time. `tsan` leaves out the
/// entry of a function that calls nothing, and after `sancov` there is none.
const PASSES: &str = "-Cpasses=sancov-module ";
const BLOCKS: [&str; 2] = [
    "-Cllvm-args=-sanitizer-coverage-level=3",
    "-Cllvm-args=-sanitizer-coverage-trace-pc",
];
/// `tsan` leaves out `fetch_max` and `fetch_min`. So it runs twice, and in between what it left becomes
/// compare-exchange loops. That must come after it, or optimised code would have its other updates
/// turned into x86 intrinsics, which get no hook.
const LATER_PASSES: &str = "tsan atomic-expand ";
/// The versions of LLVM that can run those. Earlier ones lack the pass, and later ones stop with an
/// error unless an analysis has been asked for first.
const LATER_PASSES_LLVM: RangeInclusive<u32> = 19..=22;
/// `tsan` hooks the plain accesses of a function that has this attribute, which `forceattrs` gives to
/// all. An optimised crate gets it before its other passes too, and they then add no loads of their own.
const PLAIN_ACCESSES: [&str; 2] = [
    "-Cllvm-args=-force-attribute=sanitize_thread",
    "-Cllvm-args=-tsan-distinguish-volatile",
];
/// To read an enum's tag, unoptimised code may load its field too, which another thread may be writing
/// through a cell. `dce` removes that load, since nothing uses it.
const BEFORE_PLAIN_ACCESSES: &str = "dce forceattrs ";
const WITHOUT_CALLS: &str = "-Cllvm-args=-tsan-instrument-func-entry-exit=0";

/// The library, in a folder where the linker can find it.
#[derive(Clone, Debug)]
pub(crate) struct Hooks {
    folder: PathBuf,
}

impl Hooks {
    /// The target that the library was built for, and that tests must be.
    pub(crate) const TARGET: &str = env!("HOOKS_TARGET");

    /// Writes the library below `folder`, unless it is there already. Its path depends on its
    /// contents, so a new version of it makes Cargo rebuild.
    pub(crate) fn install(folder: &Path) -> Result<Self, ProgramError> {
        if LIBRARY.is_empty() {
            return Err(ProgramError::Unsupported);
        }
        let mut hasher = DefaultHasher::new();
        hasher.write(LIBRARY);
        let folder = folder.join(format!("hooks-{:016x}", hasher.finish()));
        match write_files(&folder) {
            Ok(folder) => Ok(Self { folder }),
            Err(cause) => Err(ProgramError::Install {
                path: folder,
                cause,
            }),
        }
    }

    /// The flags for every crate of the target. A binary that is built with them behaves as usual
    /// unless a [`Program`](super::Program) starts it. `compiler` is what `rustc -vV` prints.
    pub(crate) fn rustflags(&self, compiler: &str, watches_memory: bool) -> Vec<String> {
        let wraps = wrapped_functions().into_iter();
        let wraps: String = wraps.map(|name| format!(",--wrap={name}")).collect();
        let is_twice = cfg!(target_arch = "x86_64") && has_later_passes(compiler);
        let (first, attribute) = (
            if is_twice { LATER_PASSES } else { "" },
            if watches_memory {
                BEFORE_PLAIN_ACCESSES
            } else {
                ""
            },
        );
        let mut flags = vec![
            format!("{PASSES}{first}{attribute}tsan"),
            WITHOUT_CALLS.into(),
            BLOCKS[0].into(),
            BLOCKS[1].into(),
            "-Cforce-frame-pointers=yes".into(),
            // Without it, rustix makes its system calls itself.
            "--cfg=rustix_use_libc".into(),
            // A binary finds the library again by this path, unless that has a soname. Debian's
            // rustc gives it one, so the folder is searched too. `-Wl` would split it at a comma.
            format!("-Clink-arg={}", self.folder.join(FILE_NAME).display()),
            "-Clink-arg=-Xlinker".into(),
            format!("-Clink-arg=-rpath={}", self.folder.display()),
            format!("-Clink-arg=-L{}", self.folder.display()),
            format!("-Clink-arg=-Wl{wraps}"),
        ];
        if watches_memory {
            flags.extend(PLAIN_ACCESSES.map(str::to_owned));
        }
        flags
    }

    /// What one of those flags becomes, for a crate whose calls are to have hooks too.
    pub(crate) fn with_calls(flag: OsString) -> Vec<OsString> {
        match flag.to_str() {
            // A second `tsan` would hook each call twice.
            Some(passes) if passes.starts_with(PASSES) => {
                vec![passes.replace(LATER_PASSES, "").into()]
            }
            Some(WITHOUT_CALLS) => Vec::new(),
            _ => vec![flag],
        }
    }
}

fn has_later_passes(compiler: &str) -> bool {
    let version = compiler.split_once("LLVM version: ");
    let major = version.and_then(|(_, version)| version.split('.').next()?.parse().ok());
    major.is_some_and(|major| LATER_PASSES_LLVM.contains(&major))
}

/// Gives the folder's absolute path.
fn write_files(folder: &Path) -> io::Result<PathBuf> {
    let folder = std::path::absolute(folder)?;
    let library = folder.join(FILE_NAME);
    let Some(path) = library.to_str().filter(|path| !path.contains('"')) else {
        return Err(io::Error::other(
            "a path for the linker must be UTF-8, with no `\"`",
        ));
    };
    fs::create_dir_all(&folder)?;
    write_file(&library, LIBRARY)?;
    // libgcc has a `__wrap_pthread_create` of its own, for split stacks. GNU ld takes the first that
    // it meets, and rustc names libgcc before any argument of ours. So this script stands in for
    // the system's, and has the hooks come first.
    let script = format!("GROUP ( \"{path}\" libgcc_s.so.1 -lgcc )\n");
    write_file(&folder.join("libgcc_s.so"), script.as_bytes())?;
    Ok(folder)
}

/// Another process may be doing the same, or using the file.
fn write_file(path: &Path, contents: &[u8]) -> io::Result<()> {
    if fs::read(path).is_ok_and(|bytes| bytes == contents) {
        return Ok(());
    }
    #[cfg_attr(not(unix), allow(unused_mut))]
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o755));
    let mut file = builder.tempfile_in(path.with_file_name(""))?;
    file.write_all(contents)?;
    file.persist(path)?;
    Ok(())
}

/// The functions of libc that the library has hooks for, by the names that it exports.
fn wrapped_functions() -> BTreeSet<&'static str> {
    let names = LIBRARY.split(|&byte| byte == 0);
    names
        .filter_map(|name| str::from_utf8(name.strip_prefix(b"__wrap_")?).ok())
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_compiler_that_is_known_to_run_the_later_passes_gets_them() {
        let has = |llvm| has_later_passes(&format!("release: 1.0.0\nLLVM version: {llvm}\n"));
        assert!(has("19.1.7") && has("22.1.2"));
        assert!(!has("18.1.7") && !has("23.1.0") && !has("unknown"));
        assert!(!has_later_passes(""));
    }
}
