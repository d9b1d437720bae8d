//! The options of `#[traced]`.

use proc_macro::{Ident, TokenStream, TokenTree};

use crate::error::{Error, Result};
use crate::options;

/// What a `#[traced]` is written on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Function,
    Impl,
    /// A function in an `impl` that is traced itself.
    Member,
}

#[derive(Default)]
pub(super) struct Options {
    pub(super) id: Option<TokenStream>,
    /// Expressions with commas between them.
    pub(super) keys: TokenStream,
    /// What stands for the type in the events' names.
    pub(super) name: Option<Ident>,
    pub(super) skip: bool,
}

impl Options {
    pub(super) fn parse(arguments: TokenStream, place: Place) -> Result<Self> {
        let mut options = Self::default();
        let settings = options::parse(arguments, &[])?;
        for setting in &settings {
            match (setting.name().as_str(), place) {
                ("id", _) => options.id = Some(setting.value("self.id")?.iter().cloned().collect()),
                ("keys", Place::Impl) => return Err(setting.error("goes on a function")),
                ("keys", _) => options.keys = setting.list("a, b")?,
                ("name", Place::Impl) => match setting.value("Pool")? {
                    [TokenTree::Ident(name)] => options.name = Some(name.clone()),
                    other => return Err(Error::over(other, "expected one identifier")),
                },
                ("name", _) => return Err(setting.error("goes on an `impl`")),
                ("skip", Place::Member) if settings.len() > 1 => {
                    return Err(setting.error("goes with no other option"));
                }
                ("skip", Place::Member) => {
                    setting.flag()?;
                    options.skip = true;
                }
                ("skip", _) => {
                    return Err(setting.error("goes on a function in a `#[traced]` `impl`"));
                }
                _ => {
                    return Err(setting.error(
                        "is not an option of `#[traced]`, which takes `id`, `keys`, `name` and \
                         `skip`",
                    ));
                }
            }
        }
        Ok(options)
    }
}
