//! The edited copy of one package.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::{fs, io};

use pattrack_hooks::executors::MODULE;

use super::places::{RECIPES, Recipe};

/// Marks a copy that did not compile.
const REFUSED: &str = "refused";

/// A package that Cargo builds.
pub(crate) struct Package {
    pub(crate) name: String,
    pub(crate) version: String,
    /// The folder of its manifest.
    pub(crate) folder: PathBuf,
}

/// An executor whose tasks cannot be searched.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Unsupported {
    pub(crate) name: String,
    pub(crate) version: String,
    /// What the symbols of its functions have.
    pub(crate) symbol: &'static str,
    pub(crate) cause: Cause,
}

/// Why a package is compiled as it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    /// Its code for this purpose is not one that is known.
    UnknownCode(&'static str),
    /// The edited copy did not compile.
    DoesNotCompile,
}

/// A package's edited files, by their paths in it.
pub(super) struct Copy<'a> {
    package: &'a Package,
    files: BTreeMap<PathBuf, String>,
}

impl Package {
    pub(super) fn recipe(&self) -> Option<&'static Recipe> {
        RECIPES.iter().find(|recipe| recipe.package == self.name)
    }

    /// Whether it is a tokio whose runtime with workers needs no crate that the build may lack.
    pub(super) fn has_workers_of_its_own(&self) -> bool {
        let manifest = fs::read_to_string(self.folder.join("Cargo.toml"));
        self.name == "tokio" && manifest.is_ok_and(|text| !text.contains("num_cpus"))
    }

    /// Why its tasks go unsearched, if it is an executor that has been built with copies in `folder`.
    pub(crate) fn unsupported(&self, folder: &Path) -> Option<Unsupported> {
        let recipe = self.recipe()?;
        let symbol = recipe.executor?;
        let cause = match self.edit(recipe) {
            Ok(copy) if copy.is_refused(folder) => Cause::DoesNotCompile,
            Ok(_) => return None,
            Err(cause) => cause,
        };
        let (name, version) = (self.name.clone(), self.version.clone());
        Some(Unsupported {
            name,
            version,
            symbol,
            cause,
        })
    }

    pub(super) fn edit(&self, recipe: &Recipe) -> Result<Copy<'_>, Cause> {
        let mut files = BTreeMap::<PathBuf, String>::new();
        let read = |files: &BTreeMap<PathBuf, String>, path: &str| {
            let known = files.get(Path::new(path)).cloned();
            let text = known.or_else(|| fs::read_to_string(self.folder.join(path)).ok())?;
            Some((PathBuf::from(path), text))
        };
        for place in recipe.places {
            let found = place.files.iter().find_map(|path| read(&files, path));
            let edited = found.and_then(|(path, text)| Some((path, place.apply(&text)?)));
            files.extend([edited.ok_or(Cause::UnknownCode(place.purpose))?]);
        }
        let (root, mut text) = read(&files, "src/lib.rs").ok_or(Cause::UnknownCode("its root"))?;
        text += &format!("\n#[doc(hidden)] #[allow(warnings)] pub mod {MODULE};\n");
        files.insert(root, text);
        let mut module = recipe.module.concat();
        // Cargo then builds it again whenever an original changes, as that of a path dependency may.
        for original in files.keys().map(|path| self.folder.join(path)) {
            module += &format!(
                "const _: &[u8] = include_bytes!({:?});\n",
                original.to_string_lossy()
            );
        }
        files.insert(format!("src/{MODULE}.rs").into(), module);
        Ok(Copy {
            package: self,
            files,
        })
    }
}

impl Copy<'_> {
    /// Adds `text` to the module.
    pub(super) fn extend_module(&mut self, text: &str) {
        let path = PathBuf::from(format!("src/{MODULE}.rs"));
        self.files.entry(path).or_default().push_str(text);
    }

    /// Its folder, below that of all copies.
    fn path(&self, folder: &Path) -> PathBuf {
        let mut hasher = DefaultHasher::new();
        (&self.package.folder, &self.files).hash(&mut hasher);
        let Package { name, version, .. } = self.package;
        folder.join(format!("{name}-{version}-{:016x}", hasher.finish()))
    }

    fn mark(&self, folder: &Path) -> PathBuf {
        let Package { name, version, .. } = self.package;
        folder.join(format!("{name}-{version}.{REFUSED}"))
    }

    fn is_refused(&self, folder: &Path) -> bool {
        self.mark(folder).exists()
    }

    /// Notes whether it has compiled.
    pub(super) fn set_refused(&self, folder: &Path, is_refused: bool) -> io::Result<()> {
        match is_refused {
            true => fs::write(self.mark(folder), []),
            false if self.is_refused(folder) => fs::remove_file(self.mark(folder)),
            false => Ok(()),
        }
    }

    /// Writes it below `folder`, unless it is there, and gives its own folder. Another process may be
    /// doing the same.
    pub(super) fn write(&self, folder: &Path) -> io::Result<PathBuf> {
        let path = self.path(folder);
        fs::create_dir_all(folder)?;
        if !path.exists() {
            let draft = tempfile::tempdir_in(folder)?;
            self.mirror(Path::new(""), draft.path())?;
            fs::rename(draft.path(), &path)
                .or_else(|error| path.exists().then_some(()).ok_or(error))?;
        }
        Ok(path)
    }

    /// Fills the copy's folder `within` with its edited files, and links to the rest.
    fn mirror(&self, within: &Path, root: &Path) -> io::Result<()> {
        fs::create_dir_all(root.join(within))?;
        for (path, text) in self.files.iter().filter(|it| it.0.parent() == Some(within)) {
            fs::write(root.join(path), text)?;
            // A file that is newer than the start of the build would have Cargo build it again.
            let file = fs::File::options().write(true).open(root.join(path))?;
            file.set_modified(std::time::UNIX_EPOCH)?;
        }
        for entry in fs::read_dir(self.package.folder.join(within))? {
            let path = within.join(entry?.file_name());
            if self.files.contains_key(&path) {
                continue;
            } else if self.files.keys().any(|file| file.starts_with(&path)) {
                self.mirror(&path, root)?;
            } else {
                link(self.package.folder.join(&path), root.join(&path))?;
            }
        }
        Ok(())
    }
}

#[cfg(unix)]
use std::os::unix::fs::symlink as link;

#[cfg(not(unix))]
fn link(_: PathBuf, _: PathBuf) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
