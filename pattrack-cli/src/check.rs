//! `pattrack check`.

use std::io;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::ValueEnum;
use pattrack_core::monitor::{self, Algorithm};
use pattrack_core::pattern::Pattern;
use pattrack_core::trace::{Catalog, Event, Trace};
use pattrack_formats::read::{TraceFile, pattern_file};
use pattrack_formats::report::{self, Color, Report};
use pattrack_formats::{Context, Finding, NamedPattern, printable};

use crate::error::Result;
use crate::output::{self, count};
use crate::{input, unmatched};

/// Look for forbidden patterns in a trace and its reorderings
///
/// With no --forbid and no --patterns, a trace that a test saved is checked against that test's
/// patterns, and its deadlock or panic is reported again.
#[derive(clap::Args)]
#[command(after_help = PATTERNS)]
pub(crate) struct Args {
    #[arg(help = input::TRACE_HELP)]
    trace: PathBuf,

    /// A pattern that must not occur. May be repeated
    #[arg(long, value_name = "PATTERN")]
    forbid: Vec<String>,

    /// A file with one `name = pattern` a line. May be repeated
    #[arg(long, value_name = "FILE")]
    patterns: Vec<PathBuf>,

    /// What to print
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,

    /// How to search
    #[arg(long, value_enum, default_value_t = Search::Patterntrack)]
    algorithm: Search,
}

const PATTERNS: &str = "\
Patterns:
  close(b) -> write(b)        close and later write, with the same first key
  t1: get(k) -> t2: put(k)    on different threads
  f.enter -> g -> f.exit      g during one call of f
  a -> (b | c)                either
  @17 -> @\"src/pool.rs:40\"    any events at those locations
`pattrack stats TRACE` lists the names, keys and locations that a trace has.

Exit status: 0 for no violation, 1 for a violation, 2 for an error.";

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    /// A column for each thread and a row for each step
    Text,
    /// One object, for programs
    Json,
    /// One self-contained page with a timeline
    Html,
}

#[derive(Clone, Copy, ValueEnum)]
enum Search {
    /// Vector clocks: the fastest, and takes every pattern
    Patterntrack,
    /// After sets, in space that does not depend on the trace's length
    AfterSets,
    /// Bertoni's walk over ideals, for small traces
    Bertoni,
}

/// A parsed pattern, with what its author said about it.
struct Rule {
    pattern: Pattern,
    source: NamedPattern,
}

impl Rule {
    fn new(source: NamedPattern, origin: &str) -> Result<Self> {
        let pattern = Pattern::parse(&source.text).map_err(|error| format!("{origin}: {error}"))?;
        Ok(Self { pattern, source })
    }
}

/// What a check found.
#[derive(Default)]
struct Checked {
    findings: Vec<Finding>,
    warnings: Vec<String>,
}

pub(crate) fn run(args: &Args) -> Result<ExitCode> {
    let mut rules = given_rules(args)?;
    let mut trace = input::open(&args.trace)?;
    let title = trace.name().to_owned();
    let header = trace.header().clone();
    let as_saved = rules.is_empty();
    if as_saved {
        if header.patterns.is_empty() && header.failure.is_none() {
            // A file that is no trace at all should be told so first.
            trace.play(&mut |_: &Catalog, _: Event<'_>| ControlFlow::Break(()))?;
            return Err(format!(
                "{title} carries no patterns: give one with --forbid, or a file of them with --patterns"
            )
            .into());
        }
        for saved in header.patterns {
            rules.push(Rule::new(saved, &format!("a pattern saved in {title}"))?);
        }
    }

    // The saved switches are those that the test's own failure needed.
    let context = header.context.as_ref().filter(|_| as_saved);
    let Checked {
        mut findings,
        mut warnings,
    } = check(&mut trace, &rules, args.algorithm, context)?;
    let events = trace.count_events()?;
    if let Some(failure) = &header.failure {
        let context = header.context.unwrap_or_default();
        let finding = Finding::failure_in(&mut trace, failure, &context)?;
        if as_saved {
            findings.push(finding);
        } else {
            let kind = finding.kind();
            warnings.push(format!(
                "the run ended in a {kind}: check it with no patterns to see that"
            ));
        }
    }
    let threads = trace.catalog().threads.len() as u64;
    drop(trace);

    for warning in &warnings {
        output::diagnostic("warning", &printable(warning));
    }
    let report = Report {
        title: &title,
        findings: &findings,
        warnings: &warnings,
    };
    output::print(|out| match args.format {
        Format::Json => report.write_json(out),
        Format::Html => report.write_html(out),
        Format::Text if findings.is_empty() => writeln!(
            out,
            "no violation of {} in {} on {}",
            count(rules.len() as u64, "pattern"),
            count(events, "event"),
            count(threads, "thread")
        ),
        Format::Text => {
            let color = Color::for_stream(&io::stdout());
            let texts: Vec<_> = findings
                .iter()
                .map(|one| report::inert(&report::text(one, color)))
                .collect();
            writeln!(out, "{}", texts.join("\n\n"))
        }
    })?;
    Ok(ExitCode::from(u8::from(!findings.is_empty())))
}

/// The patterns on the command line, then those in files.
fn given_rules(args: &Args) -> Result<Vec<Rule>> {
    let mut rules = Vec::new();
    for text in &args.forbid {
        let source = NamedPattern {
            text: text.clone(),
            ..NamedPattern::default()
        };
        rules.push(Rule::new(source, "--forbid")?);
    }
    for path in &args.patterns {
        for listed in pattern_file(path)? {
            let origin = format!("{}, line {}", path.display(), listed.line);
            rules.push(Rule::new(listed.pattern, &origin)?);
        }
    }
    Ok(rules)
}

fn check(
    trace: &mut TraceFile,
    rules: &[Rule],
    search: Search,
    context: Option<&Context>,
) -> Result<Checked> {
    let mut checked = Checked::default();
    if rules.is_empty() {
        return Ok(checked);
    }
    let algorithm = match search {
        Search::Patterntrack => Algorithm::PatternTrack,
        Search::AfterSets => Algorithm::AfterSets,
        Search::Bertoni => Algorithm::Bertoni,
    };
    let patterns: Vec<Pattern> = rules.iter().map(|rule| rule.pattern.clone()).collect();
    let verdict = monitor::check(trace, &patterns, algorithm)?;

    for (index, Rule { pattern, source }) in rules.iter().enumerate() {
        let violation = verdict.violations.iter().find(|one| one.pattern == index);
        if let Some(violation) = violation {
            let mut finding = Finding::violation(trace, pattern, violation)?;
            if let Some(context) = context {
                finding.add_context(trace, context)?;
            }
            checked
                .findings
                .push(finding.named(source.name.as_deref(), source.doc.as_deref()));
        }
        let occurred = |step| verdict.occurred(index, step);
        let mut doubts = pattern.warnings().to_vec();
        doubts.extend(unmatched::steps(pattern, trace.catalog(), &occurred));
        let title = source
            .name
            .clone()
            .unwrap_or_else(|| format!("`{pattern}`"));
        checked
            .warnings
            .extend(doubts.iter().map(|doubt| format!("in {title}: {doubt}")));
    }
    Ok(checked)
}
