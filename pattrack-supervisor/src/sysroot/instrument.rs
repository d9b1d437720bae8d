//! Puts hooks on the atomics of one rlib.
//!
//! Its plain accesses get none. Its bitcode has been optimised with no regard for them, and so has
//! loads that its source never makes.

use std::fs;
use std::path::Path;
use std::process::Command;

use object::read::archive::ArchiveFile;
use object::{Object, ObjectSection};

use super::archive::Member;
use super::error::{SysrootError, at, run};

/// Has the linker compile bitcode to an object that can be linked again, with `tsan` as its only pass.
const LINKER_FLAGS: [&str; 8] = [
    "-flavor",
    "gnu",
    "-r",
    "--lto-newpm-passes=function(tsan)",
    "-mllvm",
    "-tsan-instrument-func-entry-exit=0",
    "-mllvm",
    "-relocation-model=pic",
];

/// The members of `rlib`, with each object made anew by `linker`. Files go into `scratch`.
pub(super) fn members(
    rlib: &Path,
    linker: &Path,
    scratch: &Path,
) -> Result<Vec<Member>, SysrootError> {
    let bytes = fs::read(rlib).map_err(at(rlib))?;
    let damaged = |error| SysrootError::Object(rlib.to_owned(), error);
    let mut members = Vec::new();
    for member in ArchiveFile::parse(&*bytes).map_err(damaged)?.members() {
        let member = member.map_err(damaged)?;
        let (name, data) = (
            String::from_utf8_lossy(member.name()),
            member.data(&*bytes).map_err(damaged)?,
        );
        if !name.ends_with(".o") {
            let (name, data) = (
                name.chars().filter(char::is_ascii).take(15).collect(),
                data.to_vec(),
            );
            members.push(Member { name, data });
            continue;
        }
        let object = object::File::parse(data).map_err(damaged)?;
        let bitcode = object
            .section_by_name(".llvmbc")
            .and_then(|it| it.data().ok());
        let bitcode = bitcode.filter(|it| !it.is_empty());
        let bitcode = bitcode.ok_or_else(|| SysrootError::NoBitcode(rlib.to_owned()))?;
        let (input, output) = (scratch.join(format!("{name}.bc")), scratch.join(&*name));
        fs::write(&input, bitcode).map_err(at(&input))?;
        run(Command::new(linker)
            .args(LINKER_FLAGS)
            .arg(&input)
            .arg("-o")
            .arg(&output))?;
        members.push(Member {
            name: format!("{}.rcgu.o", members.len()),
            data: fs::read(&output).map_err(at(&output))?,
        });
    }
    Ok(members)
}
