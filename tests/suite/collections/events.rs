//! Which event each method records, with which keys, and where.

use pattrack::collections::{HashMap, HashSet, SharedVec, Vec, VecDeque};
use pattrack::{Check, Hashed, event, thread};

/// Asserts that `body` records `pattern`, and the last step of it on `line` of this file.
#[track_caller]
fn assert_records(pattern: &str, line: u32, body: fn()) {
    let outcome = Check::new().forbid(pattern).runs(1).run(body);
    let last = outcome.violations().first().and_then(|f| f.steps().last());
    let place = format!("{}:{line}", file!());
    assert_eq!(last.map(|step| step.location()), Some(&*place), "{outcome}");
}

/// Each action is on a fresh `$name`, and must start on the line of its pattern.
macro_rules! records {
    ($name:ident = $fresh:expr; $($pattern:literal => $action:expr,)*) => {$(
        #[allow(unused_mut)]
        assert_records($pattern, next_line($pattern), || {
            let mut $name = $fresh;
            let _ = $action;
        });
    )*};
}

/// The first line of this file, from the caller's on, that starts with `pattern`.
#[track_caller]
fn next_line(pattern: &str) -> u32 {
    let (from, start) = (
        std::panic::Location::caller().line(),
        format!("{pattern:?}"),
    );
    let mut lines = (1..).zip(include_str!("events.rs").lines());
    let found = lines.find(|(line, text)| *line >= from && text.trim_start().starts_with(&start));
    found.unwrap().0
}

#[test]
fn a_vec_records_at_the_users_line() {
    records! { v = Vec::from([10, 20, 30]);
        "Vec::len" => v.is_empty(),
        "Vec::iter" => for _ in &v {},
        "Vec::write(v) -> Vec::iter(v)" => for _ in &mut v {},
        "Vec::read" => v.contains(&10),
        "Vec::read(_)" => v != [10],
        "Vec::read(v)" => &v[1..],
        "Vec::write" => v.fill(0),
        "Vec::get(_, 7)" => v.get(7),
        "Vec::index(_, 1)" => v[1],
        "Vec::index(v, 2) -> Vec::update(v, 2)" => v[2] = 0,
        "Vec::push(_, 3)" => v.extend([1, 2]),
        "Vec::insert(_, 1)" => v.insert(1, 0),
        "Vec::remove(_, 2)" => v.pop(),
        "Vec::remove(_, 1)" => v.retain(|&n| n != 20),
        "Vec::remove(_, 0)" => v.clear(),
        "Vec::reorder(_, 0)" => v.sort(),
    }
}

#[test]
fn a_deque_records_at_the_users_line() {
    records! { q = VecDeque::from([10, 20, 30]);
        "VecDeque::get(_, 2)" => q.back(),
        "VecDeque::push(_, 3)" => q.push_back(0),
        "VecDeque::insert(_, 0)" => q.push_front(0),
        "VecDeque::remove(_, 0)" => q.pop_front(),
        "VecDeque::index(q, 1) -> VecDeque::remove(q, 1)" => q.remove(1),
        "VecDeque::iter" => q.into_iter(),
    }
}

#[test]
fn a_map_and_a_set_record_at_the_users_line() {
    records! { m = HashMap::from([(1, 10)]);
        "HashMap::get(_, 1, true)" => m[&1],
        "HashMap::get(_, 2, false)" => m.contains_key(&2),
        "HashMap::update(_, 1)" => m.get_mut(&1),
        "HashMap::insert(_, 1, true)" => m.insert(1, 0),
        "HashMap::insert(_, 3, false)" => m.extend([(&3, &0)]),
        "HashMap::get(m, 2, false, n) -> HashMap::insert(m, 2, false, n)" => m.entry(2).or_default(),
        "HashMap::remove(_, 1, true)" => m.remove(&1),
        "HashMap::iter" => m.values(),
        "HashMap::clear" => m.drain(),
        "HashMap::retain" => m.retain(|_, _| true),
        "HashMap::write" => std::collections::HashMap::clear(&mut m),
    }
    records! { s = HashSet::from([1]);
        "HashSet::contains(_, 1, true)" => s.contains(&1),
        "HashSet::insert(_, 1, true)" => s.insert(1),
        "HashSet::remove(_, 2, false)" => s.remove(&2),
        "HashSet::read" => &s | &s,
    }
}

#[test]
fn a_shared_call_records_its_entry_before_its_lock() {
    records! { v = SharedVec::new();
        "SharedVec::push(v) -> Mutex::lock -> Vec::push -> SharedVec::push.exit(v)" => v.push(1),
        "mine(v) -> SharedVec::insert(v, 0)" => (event!(mine(v)), v.insert(0, 1)),
    }
}

#[test]
fn a_key_is_the_same_in_each_form_and_readable_if_it_can_be() {
    records! { m = HashMap::<String, u8>::new();
        "HashMap::get(m, \"é\") -> HashMap::insert(m, \"é\")" => (m.get("é").copied(), m.insert("é".into(), 0)),
    }
    records! { m = HashMap::<i8, u8>::new();
        "HashMap::get(_, -3)" => m.get(&-3),
    }
    records! { m = HashMap::<std::vec::Vec<u8>, u8>::new();
        "mine(k) -> HashMap::get(_, k)" => (event!(mine(Hashed(vec![1_u8]))), m.get(&[1][..])),
    }
}

#[test]
fn different_keys_and_clones_are_told_apart() {
    let twice = "HashMap::insert(m, k) -> HashMap::insert(m, k)";
    let outcome = Check::new().forbid(twice).runs(1).run(|| {
        let mut map = HashMap::new();
        map.insert(("a", "b"), ());
        map.insert(("a", "c"), ());
        map.clone().insert(("a", "b"), ());
    });
    assert!(outcome.passed(), "{outcome}");
}

/// Whether `second` can come before `first`, when only a lock that pattrack cannot see is between.
fn commute(pattern: &str, first: fn(&mut Vec<u8>), second: fn(&mut Vec<u8>)) -> bool {
    let outcome = Check::new().forbid(pattern).runs(1).run(move || {
        let (vec, gate) = (
            std::sync::Mutex::new(Vec::new()),
            std::sync::Barrier::new(2),
        );
        thread::scope(|s| {
            s.spawn(|| {
                first(&mut vec.lock().unwrap());
                gate.wait();
            });
            gate.wait();
            second(&mut vec.lock().unwrap());
        });
    });
    assert_eq!(outcome.error(), None);
    !outcome.passed()
}

#[test]
fn a_change_is_ordered_against_a_read_but_reads_commute() {
    let [len, get]: [fn(&mut Vec<u8>); 2] = [|v| _ = v.len(), |v| _ = v.get(7)];
    assert!(commute("Vec::get -> Vec::len", len, get));
    assert!(!commute("Vec::push -> Vec::len", len, |v| v.push(1)));
    assert!(!commute("Vec::get -> Vec::push", |v| v.push(1), get));
}
