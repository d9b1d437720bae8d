//! Makes each toolchain's sysroot once, and keeps it in the user's cache.
//!
//! A sysroot is made under another name and then renamed, so one that exists is whole. A lock only
//! saves two commands from doing the same work.

use std::ffi::OsString;
use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, io, thread};

use super::error::{SysrootError, at};
use super::{allocator, archive, instrument};

/// The libraries that have atomics. libtest runs a test's thread, and shares `Arc`s with it.
const LIBRARIES: [&str; 4] = ["std", "alloc", "core", "test"];
/// Changes whenever a sysroot would come out differently.
const RECIPE: u32 = 1;
/// The archive that leads Rust's allocator to the hooks, and the names that it wraps.
const ALLOCATOR: &str = "libpattrack_allocator.a";
const WRAPPED: &str = "wrapped";

/// The compiler that Cargo uses.
pub(crate) struct Toolchain {
    pub(crate) rustc: PathBuf,
    /// What `rustc -vV` prints.
    pub(crate) version: String,
    pub(crate) sysroot: PathBuf,
    pub(crate) target: String,
}

/// A sysroot whose std has hooks.
#[derive(Debug)]
pub(crate) struct Sysroot {
    folder: PathBuf,
    wrapped: String,
}

impl Toolchain {
    /// The word after `label` in its version.
    fn says(&self, label: &str) -> Option<&str> {
        self.version.split_once(label)?.1.split_whitespace().next()
    }

    fn libraries(&self) -> PathBuf {
        Path::new("lib/rustlib").join(&self.target).join("lib")
    }

    /// A linker of its own LLVM, since no other is sure to read its bitcode.
    fn linker(&self) -> Result<PathBuf, SysrootError> {
        let host = self.says("host: ").unwrap_or(&self.target);
        let own = self
            .sysroot
            .join("lib/rustlib")
            .join(host)
            .join("bin/rust-lld");
        if own.is_file() {
            return Ok(own);
        }
        let llvm = self
            .says("LLVM version: ")
            .and_then(|it| it.split('.').next()?.parse().ok());
        let llvm: u32 = llvm.ok_or(SysrootError::NoLlvm)?;
        let is_alike = |linker: &PathBuf| {
            let version = Command::new(linker).arg("--version").output();
            version.is_ok_and(|it| {
                String::from_utf8_lossy(&it.stdout).contains(&format!("LLD {llvm}."))
            })
        };
        let linkers = [format!("ld.lld-{llvm}"), "ld.lld".to_owned()].map(PathBuf::from);
        linkers
            .into_iter()
            .find(is_alike)
            .ok_or(SysrootError::NoLinker(llvm))
    }

    fn rlibs(&self) -> Result<Vec<PathBuf>, SysrootError> {
        let folder = self.sysroot.join(self.libraries());
        let names = names_in(&folder)?;
        let rlib = |library: &'static str| {
            let is_it = |name: &&OsString| {
                let hash = name
                    .to_str()
                    .and_then(|it| it.strip_prefix(&format!("lib{library}-")));
                hash.is_some_and(|it| it.ends_with(".rlib"))
            };
            match Vec::from_iter(names.iter().filter(is_it))[..] {
                [name] => Ok(folder.join(name)),
                _ => Err(SysrootError::NoLibrary(folder.clone(), library)),
            }
        };
        LIBRARIES.into_iter().map(rlib).collect()
    }
}

impl Sysroot {
    /// That of `toolchain`, from the user's cache or, if that cannot be written, from `fallback`.
    /// `progress` hears of each stage of making one.
    pub(crate) fn of(
        toolchain: &Toolchain,
        fallback: &Path,
        progress: &(dyn Fn(&str) + Sync),
    ) -> Result<Self, SysrootError> {
        let absolute = |name| {
            env::var_os(name)
                .map(PathBuf::from)
                .filter(|it| it.is_absolute())
        };
        let cache = absolute("XDG_CACHE_HOME").or_else(|| Some(absolute("HOME")?.join(".cache")));
        match cache.map(|cache| Self::in_folder(toolchain, &cache.join("pattrack"), progress)) {
            None | Some(Err(SysrootError::File(..))) => {
                Self::in_folder(toolchain, fallback, progress)
            }
            Some(result) => result,
        }
    }

    pub(crate) fn in_folder(
        toolchain: &Toolchain,
        cache: &Path,
        progress: &(dyn Fn(&str) + Sync),
    ) -> Result<Self, SysrootError> {
        let (rlibs, mut hasher) = (toolchain.rlibs()?, DefaultHasher::new());
        // How rustc is named depends on how Cargo was started.
        (
            RECIPE,
            &toolchain.version,
            &toolchain.sysroot,
            &toolchain.target,
        )
            .hash(&mut hasher);
        for rlib in &rlibs {
            let file = fs::metadata(rlib).map_err(at(rlib))?;
            (rlib, file.len(), file.modified().ok()).hash(&mut hasher);
        }
        let release = toolchain.says("release: ").unwrap_or_default();
        let name = format!("std-{release}-{:016x}", hasher.finish());
        let cache = std::path::absolute(cache).map_err(at(cache))?;
        let folder = cache.join(&name);
        if let Ok(sysroot) = Self::open(&folder, &rlibs) {
            return Ok(sysroot);
        }

        let linker = toolchain.linker()?;
        fs::create_dir_all(&cache).map_err(at(&cache))?;
        let path = cache.join(format!("{name}.lock"));
        let _lock = lock(&path, progress).map_err(at(&path))?;
        if let Ok(sysroot) = Self::open(&folder, &rlibs) {
            return Ok(sysroot);
        }
        progress(&format!(
            "the standard library of Rust {release}, which is done once"
        ));
        // These are what an interrupted command has left, or a cleaner of old files.
        let prefix = format!("{name}.part");
        let is_left = |it: &OsString| *it == *name || it.to_string_lossy().starts_with(&prefix);
        for left in names_in(&cache)?.into_iter().filter(is_left) {
            let _ = fs::remove_dir_all(cache.join(left));
        }
        let scratch = tempfile::Builder::new()
            .prefix(&prefix)
            .tempdir_in(&cache)
            .map_err(at(&cache))?;
        let made = scratch.path().join("sysroot");
        make(
            toolchain,
            (&rlibs, &linker),
            &made,
            scratch.path(),
            progress,
        )?;
        fs::rename(&made, &folder).map_err(at(&folder))?;
        Self::open(&folder, &rlibs)
    }

    /// The one in `folder`, if it has every file that was written there.
    fn open(folder: &Path, rlibs: &[PathBuf]) -> Result<Self, SysrootError> {
        let copy = |rlib: &PathBuf| {
            let parts: Vec<_> = rlib.iter().rev().take(5).collect();
            folder.join(PathBuf::from_iter(parts.into_iter().rev()))
        };
        for path in rlibs.iter().map(copy).chain([folder.join(ALLOCATOR)]) {
            fs::metadata(&path).map_err(at(&path))?;
        }
        let path = folder.join(WRAPPED);
        Ok(Self {
            folder: folder.to_owned(),
            wrapped: fs::read_to_string(&path).map_err(at(&path))?,
        })
    }

    /// Has `rustflags` build with it. Those of the hooks must come later, since its objects call them.
    pub(crate) fn apply_to(&self, rustflags: &mut Vec<String>) {
        // It has been made from whichever sysroot they name, and rustc takes only one.
        if let Some(start) = rustflags.iter().position(|it| it.starts_with("--sysroot")) {
            let length = 1 + usize::from(rustflags[start] == "--sysroot");
            rustflags.drain(start..rustflags.len().min(start + length));
        }
        let wraps: String = self
            .wrapped
            .lines()
            .map(|name| format!(",--wrap={name}"))
            .collect();
        rustflags.extend([
            format!("--sysroot={}", self.folder.display()),
            format!("-Clink-arg={}", self.folder.join(ALLOCATOR).display()),
            // Calls of C must go through the global offset table, where the hooks find them.
            format!("-Clink-arg=-Wl,--no-relax{wraps}"),
        ]);
    }
}

fn make(
    toolchain: &Toolchain,
    (rlibs, linker): (&[PathBuf], &Path),
    folder: &Path,
    scratch: &Path,
    progress: &(dyn Fn(&str) + Sync),
) -> Result<(), SysrootError> {
    let libraries = folder.join(toolchain.libraries());
    fs::create_dir_all(&libraries).map_err(at(&libraries))?;
    let instrument = |rlib: &Path, name: &str| {
        let members = instrument::members(rlib, linker, scratch)?;
        write(
            &libraries.join(rlib.file_name().unwrap_or_default()),
            &archive::write(&members),
        )?;
        progress(name);
        Ok(members)
    };
    let made: Result<Vec<_>, SysrootError> = thread::scope(|scope| {
        let start = |(rlib, name): (_, _)| scope.spawn(move || instrument(rlib, name));
        let threads: Vec<_> = rlibs
            .iter()
            .map(PathBuf::as_path)
            .zip(LIBRARIES)
            .map(start)
            .collect();
        threads
            .into_iter()
            .map(|it| it.join().expect("it does not panic"))
            .collect()
    });
    let names = allocator::names(&made?[0])?;
    let mut rustc = Command::new(&toolchain.rustc);
    rustc
        .args(["--target", &toolchain.target, "--sysroot"])
        .arg(&toolchain.sysroot);
    let object = allocator::object(&names, &mut rustc, scratch)?;
    write(&folder.join(ALLOCATOR), &archive::write(&[object]))?;
    write(&folder.join(WRAPPED), names.join("\n").as_bytes())?;

    // That is the target's libraries, its tools, and the other targets and components.
    for level in toolchain.libraries().ancestors().take(3) {
        for name in names_in(&toolchain.sysroot.join(level))? {
            let path = folder.join(level).join(&name);
            if !path.exists() {
                link(&toolchain.sysroot.join(level).join(name), &path).map_err(at(&path))?;
            }
        }
    }
    Ok(())
}

/// The bytes reach the disk before the folder gets its name, so not even a crash leaves half a file.
fn write(path: &Path, bytes: &[u8]) -> Result<(), SysrootError> {
    fs::write(path, bytes)
        .and_then(|()| File::open(path)?.sync_all())
        .map_err(at(path))
}

fn names_in(folder: &Path) -> Result<Vec<OsString>, SysrootError> {
    let names =
        fs::read_dir(folder).and_then(|it| it.map(|entry| Ok(entry?.file_name())).collect());
    names.map_err(at(folder))
}

#[cfg(unix)]
fn link(original: &Path, link: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(original, link)
}

#[cfg(not(unix))]
fn link(_: &Path, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

/// Locks the file at `path` until the result is dropped, or the process ends.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
fn lock(path: &Path, progress: &dyn Fn(&str)) -> io::Result<File> {
    let file = File::create(path)?;
    #[cfg(target_os = "linux")]
    {
        // SAFETY: it takes a descriptor, which is open.
        let take =
            |flags| unsafe { libc::flock(std::os::fd::AsRawFd::as_raw_fd(&file), flags) } == 0;
        if !take(libc::LOCK_EX | libc::LOCK_NB) {
            progress("the standard library, which another command has begun to do");
            take(libc::LOCK_EX)
                .then_some(())
                .ok_or_else(io::Error::last_os_error)?;
        }
    }
    Ok(file)
}
