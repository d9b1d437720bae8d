//! Error annotations for GitHub Actions, and keeping other text from being taken for one.

use std::env;
use std::path::{Path, PathBuf};

use crate::escape::printable;
use crate::source::Project;
use crate::{Finding, Step, label};

/// Under GitHub Actions, the line that has it show `finding` at its place in the source. `test` is
/// the test's name, and `root` what the finding's locations are relative to, if that is known.
pub fn annotation(finding: &Finding, test: &str, root: Option<&Path>) -> Option<String> {
    is_in_actions().then_some(())?;
    let is_users = |step: &&Step| step.stack.0.is_empty() || step.stack.is_in_workspace();
    let rows = || finding.rows().filter(is_users);
    let culprits = rows().filter(|step| step.culprit);
    let place = culprits
        .chain(rows())
        .find_map(|step| label::file_and_line(&step.location));
    let place = place.map(|(file, line)| {
        let path = root.map(|root| root.join(file));
        let path = path.or_else(|| Project::current().find(file));
        let checkout = env::var_os("GITHUB_WORKSPACE").map(PathBuf::from);
        let within = path.as_ref().zip(checkout);
        let within = within.and_then(|(path, checkout)| path.strip_prefix(checkout).ok());
        let file = within.map_or(file.into(), Path::to_string_lossy);
        format!("file={},line={line},", property(&file))
    });

    let subject = finding.subject.lines().take(3);
    let sentences = finding.cause.iter().chain(&finding.explanation);
    let replay = finding.replay.iter().map(|replay| &replay.command);
    let lines = subject.chain(sentences.chain(replay).map(String::as_str));
    Some(format!(
        "::error {}title={}::{}",
        place.unwrap_or_default(),
        property(&format!("{} in {test}", finding.kind)),
        lines.map(message).collect::<Vec<_>>().join("%0A")
    ))
}

/// `text`, in which GitHub Actions finds no command. It would take one from `::` at the start of a line,
/// after any white space, and from `##[` anywhere.
pub fn inert(text: &str) -> String {
    let line = |line: &str| match line.trim_start().starts_with("::") {
        true => line.replacen("::", r":\:", 1),
        false => line.to_owned(),
    };
    match is_in_actions() {
        true => {
            String::from_iter(text.split_inclusive(['\n', '\r']).map(line)).replace("##[", r"##\[")
        }
        false => text.to_owned(),
    }
}

fn is_in_actions() -> bool {
    env::var_os("GITHUB_ACTIONS").is_some_and(|value| value == "true")
}

fn message(text: &str) -> String {
    printable(text).replace('%', "%25")
}

fn property(text: &str) -> String {
    message(text).replace(':', "%3A").replace(',', "%2C")
}
