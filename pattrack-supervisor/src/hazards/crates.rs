//! Which crate the code at a stack is in, by the binary's debug information.

use std::cell::OnceCell;
use std::path::Path;

use addr2line::Loader;

/// The standard library's crates.
const STD: [&str; 5] = ["std", "core", "alloc", "test", "__rustc"];

/// One function of a stack, inlined or not.
struct Function {
    path: String,
    is_std: bool,
}

pub(crate) struct Crates<'a> {
    binary: &'a Path,
    loader: OnceCell<Option<Loader>>,
}

impl<'a> Crates<'a> {
    pub(crate) fn new(binary: &'a Path) -> Self {
        let loader = OnceCell::new();
        Self { binary, loader }
    }

    /// The functions that these return addresses lie in, from the innermost out.
    fn functions(&self, stack: &[u64]) -> impl Iterator<Item = Function> {
        let loader = self.loader.get_or_init(|| Loader::new(self.binary).ok());
        stack.iter().flat_map(move |address| {
            let mut frames = loader
                .as_ref()
                .and_then(|it| it.find_frames(address.saturating_sub(1)).ok());
            std::iter::from_fn(move || frames.as_mut()?.next().ok()?).filter_map(|frame| {
                let path = frame.function?.demangle().ok()?.into_owned();
                let file = frame.location.and_then(|it| it.file).unwrap_or_default();
                let is_std = is_std_file(file) || crate_of(&path).is_none();
                Some(Function { path, is_std })
            })
        })
    }

    /// The crate of the innermost function that is not std's.
    pub(crate) fn innermost(&self, stack: &[u64]) -> Option<String> {
        let function = self.functions(stack).find(|it| !it.is_std)?;
        crate_of(&function.path).map(str::to_owned)
    }

    /// Whether the atomic operation at `stack` has its ordering from a crate, and not from std.
    pub(crate) fn has_own_ordering(&self, stack: &[u64]) -> bool {
        let mut callers = self
            .functions(stack)
            .filter(|it| !it.path.contains("core::sync::atomic::"));
        callers.next().is_some_and(|it| !it.is_std)
    }
}

/// Whether debug information names a file of the standard library's by this path.
pub(crate) fn is_std_file(path: &str) -> bool {
    ["/rustc/", "/rust/deps/", "library/", "/usr/src/rustc-"]
        .iter()
        .any(|it| path.starts_with(it))
        || path.contains("/rustlib/src/rust/")
}

/// The first crate that the `path` of a function names and that is not std. In
/// `<Type as Trait>::method`, that may be the type's or the trait's.
fn crate_of(path: &str) -> Option<&str> {
    let words = path.split(|c: char| !c.is_alphanumeric() && !"_:".contains(c));
    let mut crates = words.filter_map(|word| Some(word.split_once("::")?.0));
    crates.find(|name| !name.is_empty() && !STD.contains(name))
}

#[test]
fn a_function_is_of_the_first_crate_in_its_path_that_is_not_std() {
    assert_eq!(crate_of("spin::rw_lock::RwLock<T>::write"), Some("spin"));
    assert_eq!(
        crate_of("<alloc::vec::Vec<T> as bytes::Buf>::advance"),
        Some("bytes")
    );
    assert_eq!(
        crate_of("<&oneshot::Sender<T> as core::ops::Drop>::drop"),
        Some("oneshot")
    );
    assert_eq!(crate_of("core::ptr::read"), None);
}
