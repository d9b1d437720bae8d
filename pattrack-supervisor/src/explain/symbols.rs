//! Turning return addresses into functions and lines.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use addr2line::Loader;
use pattrack_formats::{Frame, Origin, Stack, quote};
use pattrack_hooks::executors::MODULE;

use crate::cargo::Workspace;
use crate::hazards::is_std_file;

const OUR_CRATES: [&str; 3] = ["pattrack::", "pattrack_runtime::", "pattrack_test::"];

/// The folders that tell the user's files from the rest.
pub(crate) struct Folders {
    root: PathBuf,
    members: Vec<PathBuf>,
    /// Where build scripts put what they generate.
    build: PathBuf,
}

/// A source file, as a report names it.
struct SourceFile {
    name: String,
    origin: Origin,
    text: Option<String>,
}

pub(super) struct Symbols<'a> {
    /// Without one, every stack is empty, and the report has the bare operations.
    loader: Option<Loader>,
    folders: &'a Folders,
    /// The frames of each address, from the innermost out.
    frames: HashMap<u64, Vec<Arc<Frame>>>,
    files: HashMap<String, SourceFile>,
}

impl Folders {
    pub(crate) fn of(workspace: &Workspace) -> Self {
        let real = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let members = workspace.members().chain([&*workspace.root]);
        Self {
            root: real(&workspace.root),
            members: members.map(real).collect(),
            build: real(&workspace.our_folder()),
        }
    }

    /// The name that a report has for the file of this `file:line:column`, and the line.
    pub(super) fn location(&self, location: &str) -> String {
        let mut parts = location.rsplitn(3, ':');
        match (parts.next(), parts.next(), parts.next()) {
            (Some(_), Some(line), Some(file)) => format!("{}:{line}", self.file(file).name),
            _ => location.to_owned(),
        }
    }

    /// Whether Cargo compiles any of the workspace's crates from `folder`.
    pub(crate) fn is_compiled_in(&self, folder: &Path) -> bool {
        (folder.canonicalize()).is_ok_and(|folder| self.members.contains(&folder))
    }

    /// The name that a report has for the file at `path`, if that is the workspace's.
    pub(crate) fn workspace_file(&self, path: &Path) -> Option<String> {
        let file = self.file(path.to_str()?);
        (file.origin == Origin::Workspace).then_some(file.name)
    }

    fn file(&self, given: &str) -> SourceFile {
        let is_std = is_std_file(given);
        let path = self
            .root
            .join(given)
            .canonicalize()
            .ok()
            .filter(|_| !is_std);
        let Some(path) = path else {
            let start = given.find("library/").unwrap_or(0);
            return SourceFile {
                name: given[start..].to_owned(),
                origin: if is_std {
                    Origin::Std
                } else {
                    Origin::Dependency
                },
                text: None,
            };
        };
        let package = path.ancestors().find(|it| it.join("Cargo.toml").is_file());
        let (origin, base) = match package.filter(|_| !path.starts_with(&self.build)) {
            Some(package) if self.members.iter().any(|member| member == package) => {
                (Origin::Workspace, Some(&*self.root))
            }
            Some(package) => (Origin::Dependency, package.parent()),
            None => (Origin::Dependency, path.ancestors().nth(3)),
        };
        let name = base.and_then(|base| path.strip_prefix(base).ok());
        SourceFile {
            name: name.unwrap_or(&path).to_string_lossy().into_owned(),
            origin,
            text: fs::read(&path)
                .ok()
                .map(|it| String::from_utf8_lossy(&it).into_owned()),
        }
    }
}

impl<'a> Symbols<'a> {
    pub(super) fn new(binary: &Path, folders: &'a Folders) -> Self {
        Self {
            loader: Loader::new(binary).ok(),
            folders,
            frames: HashMap::new(),
            files: HashMap::new(),
        }
    }

    /// The stack that has these return `addresses`, which start with the innermost.
    pub(super) fn stack(&mut self, addresses: &[u64]) -> Stack {
        let mut frames = Vec::new();
        for &address in addresses {
            if !self.frames.contains_key(&address) {
                // The call itself is just before the address that it returns to.
                let found = self.look_up(address.saturating_sub(1));
                self.frames.insert(address, found);
            }
            frames.extend_from_slice(&self.frames[&address]);
        }
        Stack(frames.into_iter().rev().collect())
    }

    /// The function at `address`, and those that it is inlined into.
    fn look_up(&mut self, address: u64) -> Vec<Arc<Frame>> {
        let Some(loader) = &self.loader else {
            return Vec::new();
        };
        let (mut frames, mut is_added) = (Vec::new(), false);
        let mut found = loader.find_frames(address).ok();
        while let Some(frame) = found.as_mut().and_then(|found| found.next().ok()?) {
            let function = frame
                .function
                .as_ref()
                .and_then(|name| name.demangle().ok());
            let place = frame.location.and_then(|it| Some((it.file?, it.line)));
            let Some((function, (given, line))) = function.zip(place) else {
                continue;
            };
            // What has been added to an executor is no part of the program.
            if Path::new(given)
                .file_stem()
                .is_some_and(|name| name == MODULE)
            {
                is_added = true;
                continue;
            }
            let file = self.files.entry(given.to_owned());
            let file = file.or_insert_with(|| self.folders.file(given));
            let text = file.text.as_deref().zip(line);
            // To a reader, pattrack's wrappers are the std types that they stand for.
            let is_ours = OUR_CRATES
                .iter()
                .any(|it| function.trim_start_matches('<').starts_with(it));
            frames.push(Arc::new(Frame {
                function: function.replace("pattrack_runtime::mirrors::", "pattrack::"),
                location: match line {
                    Some(line) => format!("{}:{line}", file.name),
                    None => file.name.clone(),
                },
                origin: if is_ours { Origin::Std } else { file.origin },
                source: text.and_then(|(text, line)| quote(text, line as usize)),
                is_one_liner: text.is_some_and(|(text, line)| is_one_liner(text, line as usize)),
            }));
        }
        if let (true, Some(symbol)) = (frames.is_empty() && !is_added, loader.find_symbol(address))
        {
            frames.push(Arc::new(Frame {
                function: addr2line::demangle_auto(symbol.into(), None).into_owned(),
                location: String::new(),
                origin: Origin::Std,
                source: None,
                is_one_liner: false,
            }));
        }
        frames
    }
}

/// Whether this `line` of `text` comes between a function's signature and its closing brace.
fn is_one_liner(text: &str, line: usize) -> bool {
    let mut lines = text.lines().skip(line.saturating_sub(2)).map(str::trim);
    let (above, below) = (lines.next().unwrap_or_default(), lines.nth(1));
    above.contains("fn ") && above.ends_with('{') && below == Some("}")
}
