//! The modules of each crate depend one way.
//!
//! A module counts together with all that is below it, so two folders that use each other are a
//! cycle even if no two of their files are. A parent that only declares and re-exports its children
//! is looked through. Any other parent is a module like the rest.

mod cycles;
mod module;

use std::fs;
use std::path::{Path, PathBuf};

use module::Modules;

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let entries = fs::read_dir(folder).into_iter().flatten();
    entries.map(|entry| entry.unwrap().path())
}

/// The root file of each library and binary in the workspace.
fn crate_roots() -> Vec<PathBuf> {
    let workspace = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut roots = Vec::new();
    let is_member = |folder: &PathBuf| {
        let manifest = fs::read_to_string(folder.join("Cargo.toml"));
        manifest.is_ok_and(|manifest| !manifest.contains("[workspace]"))
    };
    let members = entries(workspace).chain(entries(&workspace.join("examples")));
    for package in members.filter(is_member).chain([workspace.to_owned()]) {
        let source = package.join("src");
        roots.extend([source.join("lib.rs"), source.join("main.rs")]);
        for binary in entries(&source.join("bin")).chain(entries(&source)) {
            let is_in_bin = binary
                .parent()
                .is_some_and(|folder| folder.ends_with("bin"));
            roots.push(binary.join("main.rs"));
            roots.extend(is_in_bin.then_some(binary));
        }
    }
    roots.retain(|root| root.is_file());
    roots
}

#[test]
fn no_crate_has_an_import_cycle() {
    let roots = crate_roots();
    assert!(
        roots
            .iter()
            .any(|root| root.ends_with("pattrack-core/src/lib.rs"))
    );
    let mut report = String::new();
    for root in roots {
        for cycle in cycles::find(&Modules::read(&root)) {
            report += &format!("\n{}:\n{cycle}", root.display());
        }
    }
    assert!(report.is_empty(), "modules import each other:\n{report}");
}

fn cycles_in(source: &str) -> Vec<String> {
    cycles::find(&Modules::parse(source))
}

#[test]
fn a_cycle_is_reported_with_its_imports() {
    let source = "
        mod a { use crate::{b::{self, B}, d::D}; pub struct A; }
        mod b { pub struct B(super::c::C); }
        mod c { fn f() { g!(crate::a::A) } }
        mod d { pub struct D; }";
    let expected =
        "  crate::a uses crate::b\n  crate::b uses crate::c::C\n  crate::c uses crate::a::A\n";
    assert_eq!(cycles_in(source), [expected]);
}

#[test]
fn folders_that_use_each_other_are_a_cycle() {
    let source = "
        mod a { mod high { type T = crate::b::low::B; } mod low { struct A; } }
        mod b { mod high { type T = crate::a::low::A; } mod low { struct B; } }";
    assert_eq!(cycles_in(source).len(), 1);
}

#[test]
fn only_a_parent_with_no_items_of_its_own_is_looked_through() {
    let one_way = "
        #![doc = \"A facade.\"]
        pub(crate) use a::A;
        pub use b::Hidden as B;
        mod a { use super::B; struct A(B); }
        mod b { struct Hidden; #[cfg(test)] mod tests { type T = crate::A; } }";
    assert_eq!(cycles_in(one_way), [""; 0]);
    assert_eq!(cycles_in(&format!("{one_way} fn own() {{}}")).len(), 1);
    assert_eq!(cycles_in(&one_way.replace("#[cfg(test)]", "")).len(), 1);
}
