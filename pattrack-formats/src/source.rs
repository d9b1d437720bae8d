//! Source lines for reports.
//!
//! Locations come from the trace, and a trace may come from anyone. So a file is quoted only if,
//! with links followed, it lies in the current project, is not hidden, and is named as source code.

use std::path::{Component, Path, PathBuf};
use std::{env, fs};

use pattrack_core::sort;

use crate::escape::clip;
use crate::label;

const EXTENSIONS: &[&str] = &[
    "c", "cc", "cpp", "cs", "cxx", "go", "h", "hpp", "java", "js", "kt", "py", "rb", "rs", "scala",
    "swift", "ts", "zig",
];
const LARGEST_FILE: u64 = 8 << 20;
/// How many lines are quoted on each side.
const CONTEXT: usize = 2;

/// Some lines of a file.
pub(crate) struct Snippet {
    pub(crate) lines: Vec<(usize, String)>,
    /// The number of the line that was asked for.
    pub(crate) target: usize,
}

/// The directories that locations may be relative to.
pub(crate) struct Project {
    roots: Vec<PathBuf>,
}

impl Project {
    /// The current directory, and each one above it that is a Cargo package or workspace, since
    /// Cargo runs a member's tests in the member's directory.
    pub(crate) fn current() -> Self {
        let here = env::current_dir().and_then(fs::canonicalize).ok();
        let above = here.iter().flat_map(|here| here.ancestors().skip(1));
        let above = above.filter(|directory| directory.join("Cargo.toml").is_file());
        let mut roots: Vec<_> = here
            .as_deref()
            .into_iter()
            .chain(above)
            .map(Path::to_owned)
            .collect();
        // rustc's paths are relative to the workspace, whose members may have the same file names.
        sort::by_key(&mut roots, |root| !is_workspace(root));
        roots.retain(|root| root.parent().is_some());
        Self { roots }
    }

    /// The full path of `file`, if it may be quoted.
    pub(crate) fn find(&self, file: &str) -> Option<PathBuf> {
        (self.roots.iter()).find_map(|root| source_file(root, Path::new(file)))
    }

    /// The text of the file at `location`, and the line's number.
    fn read(&self, location: &str) -> Option<(String, usize)> {
        let (file, line) = label::file_and_line(location)?;
        let bytes = fs::read(self.find(file)?).ok()?;
        Some((String::from_utf8_lossy(&bytes).into_owned(), line))
    }

    /// See [`quote`].
    pub(crate) fn quote(&self, location: &str) -> Option<String> {
        let (text, line) = self.read(location)?;
        quote(&text, line)
    }

    pub(crate) fn snippet(&self, location: &str) -> Option<Snippet> {
        let (text, target) = self.read(location)?;
        let numbered = (1_usize..).zip(text.lines());
        let near = numbered.filter(|(number, _)| number.abs_diff(target) <= CONTEXT);
        let lines: Vec<_> = near
            .map(|(number, line)| (number, line.replace('\t', "    ")))
            .collect();
        let has_target = lines.iter().any(|&(number, _)| number == target);
        has_target.then_some(Snippet { lines, target })
    }
}

/// The `line` of `text`, counting from 1, as a report quotes it. A line in the middle of a chain of
/// calls gets the start of the chain.
///
/// ```
/// let text = "let old = self\n    .state\n    .swap(DONE, AcqRel);";
/// assert_eq!(pattrack_formats::quote(text, 3).unwrap(), "let old = self.state.swap(DONE, AcqRel);");
/// ```
pub fn quote(text: &str, line: usize) -> Option<String> {
    const MOST_JOINED: usize = 3;
    let start = line.saturating_sub(MOST_JOINED + 1);
    let mut lines: Vec<&str> = text.lines().take(line).skip(start).map(str::trim).collect();
    if lines.len() != line - start {
        return None;
    }
    let mut quoted = lines.pop()?.to_owned();
    while let Some(above) = lines.pop().filter(|_| quoted.starts_with('.')) {
        if above.contains("//") || quoted.len() + above.len() > 100 {
            break;
        }
        quoted.insert_str(0, above);
    }
    Some(clip(&quoted.replace('\t', " "), 200).into_owned())
}

fn is_workspace(directory: &Path) -> bool {
    let manifest = fs::read_to_string(directory.join("Cargo.toml")).unwrap_or_default();
    manifest.lines().any(|line| line.starts_with("[workspace"))
}

fn source_file(root: &Path, file: &Path) -> Option<PathBuf> {
    // Checked before the file system is asked, since on Windows a path can name a server.
    let joined = root.join(file);
    joined.strip_prefix(root).ok()?;
    let path = joined.canonicalize().ok()?;
    let is_visible = |part: Component<'_>| !part.as_os_str().as_encoded_bytes().starts_with(b".");
    let metadata = path.metadata().ok()?;
    let allowed = path.strip_prefix(root).ok()?.components().all(is_visible)
        && EXTENSIONS.contains(&path.extension()?.to_str()?)
        && metadata.is_file()
        && metadata.len() <= LARGEST_FILE;
    allowed.then_some(path)
}
