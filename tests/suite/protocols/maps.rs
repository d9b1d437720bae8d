//! Check-then-insert.

use pattrack::collections::hash_map::Entry;
use pattrack::collections::{HashMap, SharedMap};
use pattrack::protocols::CHECK_THEN_INSERT;
use pattrack::sync::{Mutex, RwLock};

use super::{Pair, assert_caught, assert_passes, interrupted, looped_under_a_lock, together};

fn claim_twice(pair: Pair) {
    let owners = Mutex::new(HashMap::<String, u32>::new());
    let claim = |owner| {
        if owners.lock().unwrap().contains_key("seat") {
            owners.lock().unwrap().remove("seat");
        } else {
            owners.lock().unwrap().insert("seat".into(), owner);
        }
    };
    pair(&|| claim(1), &|| claim(2));
}

#[test]
fn a_check_and_an_insert_under_two_locks_are_caught() {
    assert_caught(CHECK_THEN_INSERT, || claim_twice(together));
    assert_caught(CHECK_THEN_INSERT, || {
        let cache = SharedMap::new();
        let fill = || {
            if cache.get(&(1, 2)).is_none() {
                cache.insert((1, 2), 3);
            }
        };
        together(&fill, &fill);
    });
}

#[test]
fn a_loop_under_an_outer_lock_passes() {
    assert_passes(CHECK_THEN_INSERT, || claim_twice(looped_under_a_lock));
}

/// Misses under the read lock, lets a rival insert, and then does `act` under the write lock.
fn after_a_rival(act: fn(&mut HashMap<u32, u32>)) -> impl Fn() {
    move || {
        let map = RwLock::new(HashMap::new());
        interrupted(
            |pause| {
                assert!(!map.read().unwrap().contains_key(&1));
                pause();
                act(&mut map.write().unwrap());
            },
            || map.write().unwrap().extend([(1, 0), (2, 0)]),
        );
    }
}

#[test]
fn an_overwrite_after_a_look_at_another_key_is_caught() {
    let body = after_a_rival(|map| _ = map.insert(1, map[&2]));
    assert_caught(CHECK_THEN_INSERT, body);
}

#[test]
fn looking_again_under_the_second_lock_passes() {
    let acts: [fn(&mut HashMap<u32, u32>); 6] = [
        |map| _ = map.insert(1, map.get(&1).map_or(1, |old| old + 1)),
        |map| *map.entry(1).or_default() += 1,
        |map| _ = map.entry(1).insert_entry(5),
        |map| match map.entry(1) {
            Entry::Occupied(mut entry) => _ = entry.insert(entry.get() + 1),
            Entry::Vacant(entry) => _ = entry.insert(1),
        },
        |map| {
            let old = map.remove(&1).unwrap_or(0);
            map.insert(1, old + 1);
        },
        |map| _ = map.insert(2, 5),
    ];
    for act in acts {
        assert_passes(CHECK_THEN_INSERT, after_a_rival(act));
    }
}

#[test]
fn an_insert_that_overwrites_nothing_passes() {
    assert_passes(CHECK_THEN_INSERT, || {
        let map = SharedMap::new();
        interrupted(
            |pause| {
                assert!(!map.contains_key(&1));
                pause();
                map.insert(1, 'a');
            },
            || {
                map.insert(1, 'b');
                map.remove(&1);
            },
        );
    });
}

#[test]
fn blind_writes_after_an_atomic_fill_pass() {
    assert_passes(CHECK_THEN_INSERT, || {
        let map = SharedMap::new();
        let write = || {
            map.get_or_insert_with(1, || 0);
            map.insert(1, 1);
        };
        together(&write, &write);
    });
}
