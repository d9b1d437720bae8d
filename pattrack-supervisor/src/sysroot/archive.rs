//! Writes archives in GNU's format, which is that of an rlib.

use object::{Object, ObjectSymbol};

const MAGIC: &[u8] = b"!<arch>\n";
const HEADER: usize = 60;

/// A file in an archive. Its name has at most 15 bytes.
pub(super) struct Member {
    pub(super) name: String,
    pub(super) data: Vec<u8>,
}

fn append(out: &mut Vec<u8>, name: &str, data: &[u8]) {
    let header = format!(
        "{:16}{:<12}{:<6}{:<6}{:<8}{:<10}`\n",
        format!("{name}/"),
        0,
        0,
        0,
        644,
        data.len()
    );
    assert_eq!(header.len(), HEADER);
    out.extend_from_slice(header.as_bytes());
    out.extend_from_slice(data);
    out.resize(out.len().next_multiple_of(2), b'\n');
}

/// The archive of `members`, with the index of symbols by which a linker chooses among them.
pub(super) fn write(members: &[Member]) -> Vec<u8> {
    let (mut body, mut names, mut offsets) = (Vec::new(), Vec::new(), Vec::new());
    for member in members {
        let file = object::File::parse(&*member.data).ok();
        let symbols = file.iter().flat_map(|file| file.symbols());
        for symbol in symbols.filter(|it| it.is_global() && !it.is_undefined()) {
            names.extend_from_slice(symbol.name_bytes().unwrap_or_default());
            names.push(0);
            offsets.push(body.len());
        }
        append(&mut body, &member.name, &member.data);
    }
    let length = 4 * (1 + offsets.len()) + names.len();
    let start = MAGIC.len() + HEADER + length.next_multiple_of(2);
    let numbers = [offsets.len()]
        .into_iter()
        .chain(offsets.iter().map(|it| start + it));
    let index: Vec<u8> = (numbers.flat_map(|it| (it as u32).to_be_bytes()))
        .chain(names)
        .collect();
    let mut archive = MAGIC.to_vec();
    append(&mut archive, "", &index);
    archive.extend(body);
    archive
}
