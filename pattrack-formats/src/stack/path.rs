//! The paths by which a pattern can name a function.

use super::name::{bare, inside, split};

/// A function's path, with no generic arguments.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct FunctionPath {
    /// A method's goes through its type, wherever the `impl` is.
    pub path: String,
    /// For a method of a trait, the same with the trait's name after the type's.
    pub with_trait: Option<String>,
}

impl FunctionPath {
    /// That of a demangled name. A closure has the path of the function that it is in.
    ///
    /// ```
    /// use pattrack_formats::FunctionPath;
    ///
    /// let drop = FunctionPath::of("<db::Pool<T> as core::ops::Drop>::drop");
    /// assert_eq!(drop.path, "db::Pool::drop");
    /// assert_eq!(drop.with_trait.unwrap(), "db::Pool::Drop::drop");
    /// for name in ["db::io::<impl db::Pool<T>>::get", "<db::Pool<u8>>::get::<a::B>::{closure#0}"] {
    ///     assert_eq!(FunctionPath::of(name).path, "db::Pool::get");
    /// }
    /// ```
    pub fn of(demangled: &str) -> Self {
        let (mut owner, mut its_trait, mut rest) = (Vec::new(), None, Vec::new());
        for (index, part) in split(demangled, "::").into_iter().enumerate() {
            let inner = inside(part).filter(|_| part.starts_with('<'));
            let (of, with) = match inner.map(|inner| (inner, inner.strip_prefix("impl "))) {
                Some((_, Some(inner))) => match split(inner, " for ")[..] {
                    [with, of] => (of, Some(with)),
                    _ => (inner, None),
                },
                Some((inner, None)) if index == 0 => match split(inner, " as ")[..] {
                    [of, with] => (of, Some(with)),
                    _ => (inner, None),
                },
                _ => {
                    rest.extend(segments(part));
                    continue;
                }
            };
            owner = segments(
                of.trim_start_matches('&')
                    .trim_start_matches("mut ")
                    .trim_start_matches("dyn "),
            );
            its_trait = with.and_then(|with| segments(with).pop());
            rest.clear();
        }
        Self {
            path: [&owner[..], &rest].concat().join("::"),
            with_trait: its_trait.map(|name| [&owner[..], &[name], &rest].concat().join("::")),
        }
    }

    /// Whether `name` is the end of either path.
    pub fn ends_with(&self, name: &str) -> bool {
        let is_end = |path: &String| {
            (path.strip_suffix(name)).is_some_and(|rest| rest.is_empty() || rest.ends_with("::"))
        };
        is_end(&self.path) || self.with_trait.iter().any(is_end)
    }
}

fn segments(path: &str) -> Vec<&str> {
    let parts = split(path, "::").into_iter().map(bare);
    parts
        .filter(|part| !part.is_empty() && !part.starts_with('{'))
        .collect()
}
