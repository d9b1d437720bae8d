//! Colour in text reports.

use std::env;
use std::io::IsTerminal;

/// Whether text is coloured with terminal escapes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Color {
    /// Plain text.
    Off,
    /// Coloured text.
    On,
}

impl Color {
    /// On if `stream` is a terminal that can show colour and `NO_COLOR` is unset or empty.
    pub fn for_stream(stream: &dyn IsTerminal) -> Self {
        let refused = env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
        let dumb = env::var_os("TERM").is_some_and(|term| term == "dumb");
        if stream.is_terminal() && !refused && !dumb {
            Self::On
        } else {
            Self::Off
        }
    }

    pub(super) fn paint(self, ink: Ink, text: &str) -> String {
        let code = match (self, ink) {
            _ if text.is_empty() => return String::new(),
            (Self::Off, _) | (_, Ink::Plain) => return text.to_owned(),
            (_, Ink::Alarm) => "1;31",
            (_, Ink::Strong) => "1",
            (_, Ink::Faint) => "2",
            (_, Ink::Lock) => "33",
        };
        format!("\x1b[{code}m{text}\x1b[0m")
    }
}

#[derive(Clone, Copy)]
pub(super) enum Ink {
    Plain,
    Alarm,
    Strong,
    Faint,
    Lock,
}
