//! The std with hooks: its cache, and a toolchain that cannot give one.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::memory::RACE_AND_STALE_LOAD;
use crate::scratch::{RACE, Scratch};
use crate::support::{finish, violation};

fn names_in(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).into_iter().flatten();
    entries
        .map(|it| it.unwrap().file_name().into_string().unwrap())
        .collect()
}

#[test]
fn the_cache_is_sound_after_an_interruption_and_with_two_commands_at_once() {
    let (scratch, home) = (
        Scratch::new("cached", RACE_AND_STALE_LOAD),
        tempfile::tempdir().unwrap(),
    );
    let command = |target: &str| {
        let mut command = scratch.command("--format json race");
        command
            .env("XDG_CACHE_HOME", home.path())
            .env("CARGO_TARGET_DIR", home.path().join(target));
        command
    };
    let cache = home.path().join("pattrack");
    let is_partial = |name: &String| name.contains(".part");
    let mut first = command("one")
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    while !names_in(&cache).iter().any(is_partial) {
        assert_eq!(first.try_wait().unwrap(), None);
        std::thread::sleep(Duration::from_millis(5));
    }
    first.kill().unwrap();
    first.wait().unwrap();

    let both = std::thread::scope(|scope| {
        let start = |target| scope.spawn(move || finish(&mut command(target)));
        ["one", "two"].map(start).map(|it| it.join().unwrap())
    });
    assert!(
        both.iter()
            .all(|it| violation(&it.test("race"), "kind") == "data_race")
    );
    assert_eq!(
        both.iter()
            .filter(|it| it.stderr.contains("Hooking std"))
            .count(),
        1
    );
    assert!(!names_in(&cache).iter().any(is_partial));
    assert!(!finish(&mut command("one")).stderr.contains("Hooking"));
}

#[test]
fn a_toolchain_whose_std_cannot_get_hooks_still_has_the_search() {
    // It is the real one, but for a linker that fails.
    let (sysroot, target) = (tempfile::tempdir().unwrap(), pattrack_supervisor::TARGET);
    let real = finish(Command::new("rustc").arg("--print=sysroot")).stdout;
    let [real, ours] =
        [real.trim().as_ref(), sysroot.path()].map(|it: &Path| it.join("lib/rustlib").join(target));
    fs::create_dir_all(ours.join("bin")).unwrap();
    let link = |original: &Path, name: &str| {
        std::os::unix::fs::symlink(original, ours.join(name)).unwrap()
    };
    link(&real.join("lib"), "lib");
    link(&real.join("bin/gcc-ld"), "bin/gcc-ld");
    link("/bin/false".as_ref(), "bin/rust-lld");

    let source = RACE_AND_STALE_LOAD.to_owned() + &RACE.replace("race", "lost_update");
    let mut command = Scratch::new("as_shipped", &source).command("--format json --runs 100");
    command.env(
        "RUSTFLAGS",
        format!("--sysroot={}", sysroot.path().display()),
    );
    let done = finish(command.env("XDG_CACHE_HOME", sysroot.path()));
    done.says(&[
        "the standard library cannot be given hooks",
        "rust-lld failed",
        "not for data races",
    ]);
    let results =
        ["race", "stale_load", "lost_update"].map(|name| done.test(name)["result"].clone());
    assert_eq!(results, ["passed", "passed", "failed"]);
}
