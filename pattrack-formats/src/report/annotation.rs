//! Error annotations for GitHub Actions.

use std::env;
use std::path::{Path, PathBuf};

use crate::escape::printable;
use crate::source::Project;
use crate::{Finding, Step, label};

/// Under GitHub Actions, the line that has it show `finding` at its place in the source. `test` is
/// the test's name, and `root` what the finding's locations are relative to, if that is known.
pub fn annotation(finding: &Finding, test: &str, root: Option<&Path>) -> Option<String> {
    env::var_os("GITHUB_ACTIONS").filter(|value| value == "true")?;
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

fn message(text: &str) -> String {
    printable(text).replace('%', "%25")
}

fn property(text: &str) -> String {
    message(text).replace(':', "%3A").replace(',', "%2C")
}
