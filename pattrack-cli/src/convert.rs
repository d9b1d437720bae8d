//! `pattrack convert`.

use std::fs::{self, File};
use std::io::{self, IsTerminal, LineWriter, Write};
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use flate2::Compression;
use flate2::write::GzEncoder;
use pattrack_formats::read::{Format, Progress, TraceFile, convert};
use same_file::Handle;

use crate::error::Result;
use crate::input::{self, is_standard_stream};
use crate::output;

/// Write a trace in another format
///
/// If that format cannot hold every name, key and ordering of the trace, nothing is written. The
/// native format holds any trace.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[arg(help = input::TRACE_HELP)]
    trace: PathBuf,

    /// The file to write, gzipped if its name ends in .gz. `-` is standard output
    output: PathBuf,

    /// The format to write, if the name of OUTPUT does not say
    #[arg(long, value_enum, value_name = "FORMAT")]
    to: Option<Target>,

    /// Replace OUTPUT if it exists
    #[arg(long)]
    force: bool,
}

const EXAMPLES: &str = "\
Examples:
  pattrack convert run.data run.std
  pattrack convert run.std run.jsonl.gz
  pattrack convert run.data - --to text | less";

#[derive(Clone, Copy, ValueEnum)]
enum Target {
    /// One `thread|operation|location` a line (.std, .txt)
    Text,
    /// Eight bytes an event, with numbers for all names (.data, .bin)
    Rapidbin,
    /// One JSON record a line (.jsonl, .pattrack)
    Native,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let (named, gzip) = format_by_name(&args.output);
    let format = match args.to.or(named) {
        Some(Target::Text) => Format::Text,
        Some(Target::Rapidbin) => Format::RapidBin,
        Some(Target::Native) => Format::Native,
        None => return Err("say which format to write, with --to text, rapidbin or native".into()),
    };
    let source = regular_file(&args.trace, Handle::stdin);
    if source.is_some() && source == regular_file(&args.output, Handle::stdout) {
        return Err("the output is the input: write to another file".into());
    }
    if is_standard_stream(&args.output) {
        return to_standard_output(input::open(&args.trace)?, format);
    }
    let name = args.output.display();
    if args.output.is_file() && !args.force {
        return Err(format!("{name} exists: use --force to replace it").into());
    }

    let mut trace = input::open(&args.trace)?;
    let written = replace(&args.output, &mut |file| {
        if !gzip {
            return convert(&mut trace, format, file);
        }
        let mut packed = GzEncoder::new(file, Compression::default());
        convert(&mut trace, format, &mut packed)?;
        packed.try_finish()
    });
    written.map_err(|error| format!("cannot write {name}: {error}").into())
}

/// The format that a file's name suggests, and whether it is gzipped.
fn format_by_name(path: &Path) -> (Option<Target>, bool) {
    let name = path.to_string_lossy().to_lowercase();
    let plain = name.strip_suffix(".gz");
    let target = match plain.unwrap_or(&name).rsplit_once('.') {
        Some((_, "std" | "txt")) => Some(Target::Text),
        Some((_, "data" | "bin")) => Some(Target::Rapidbin),
        Some((_, "jsonl" | "pattrack")) => Some(Target::Native),
        _ => None,
    };
    (target, plain.is_some())
}

/// The identity of `path`, if it is a regular file. Opening a pipe to ask could block.
fn regular_file(path: &Path, standard: fn() -> io::Result<Handle>) -> Option<Handle> {
    if !is_standard_stream(path) {
        return path.is_file().then(|| Handle::from_path(path).ok())?;
    }
    let handle = standard().ok()?;
    handle
        .as_file()
        .metadata()
        .ok()?
        .is_file()
        .then_some(handle)
}

/// Has `write` fill a new file, which takes the place of `path` only once it is whole.
fn replace(path: &Path, write: &mut dyn FnMut(&mut File) -> io::Result<()>) -> io::Result<()> {
    if path.exists() && !path.is_file() {
        return write(&mut File::create(path)?);
    }
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let directory = path.parent().unwrap_or(&path);
    // `create_new` gives the usual permissions, where a plain temporary file is private.
    let mut file = tempfile::Builder::new().make_in(directory, |path| File::create_new(path))?;
    write(file.as_file_mut())?;
    file.persist(&path)?;
    Ok(())
}

fn to_standard_output(mut trace: TraceFile, format: Format) -> Result<()> {
    if !io::stdout().is_terminal() {
        return output::print(|out| convert(&mut trace, format, out));
    }
    if format == Format::RapidBin {
        return Err("RapidBin is binary: name a file, or redirect the output".into());
    }
    // A progress bar would be drawn among the lines.
    trace.on_progress(|_: Progress| {});
    output::print(|out| convert(&mut trace, format, &mut LineWriter::new(Escaped(out))))
}

/// Spells out the control characters of whole lines, on their way to a terminal.
struct Escaped<'a>(&'a mut dyn Write);

impl Write for Escaped<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let text = output::printable_lines(&String::from_utf8_lossy(bytes));
        self.0.write_all(text.as_bytes())?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
