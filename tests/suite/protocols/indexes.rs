//! Stale indexes.

use pattrack::collections::{HashMap, SharedVec, Vec, VecDeque, vec};
use pattrack::protocols::STALE_INDEX;
use pattrack::sync::Mutex;

use super::{Pair, assert_caught, assert_passes, interrupted, looped_under_a_lock, together};

fn move_to_the_back(pair: Pair) {
    let jobs = Mutex::new(vec!['a', 'b', 'c', 'd']);
    let postpone = |job| {
        let found = jobs.lock().unwrap().iter().position(|&other| other == job);
        let mut jobs = jobs.lock().unwrap();
        let job = jobs.remove(found.unwrap());
        jobs.push(job);
    };
    pair(&|| postpone('c'), &|| postpone('a'));
}

#[test]
fn an_index_that_outlives_its_lock_is_caught() {
    assert_caught(STALE_INDEX, || move_to_the_back(together));
    assert_caught(STALE_INDEX, || {
        let queue = Mutex::new(VecDeque::from([1, 2, 3]));
        let double_the_last = || {
            let last = queue.lock().unwrap().len() - 1;
            queue.lock().unwrap()[last] *= 2;
        };
        together(&double_the_last, &|| queue.lock().unwrap().push_front(0));
    });
    assert_caught(STALE_INDEX, || {
        let jobs = SharedVec::from_iter(['a', 'b', 'c']);
        let cancel = || {
            let walk = &mut jobs.iter();
            let index = (0..3).find(|_| walk.next() == Some('b'));
            jobs.remove(index.unwrap());
        };
        together(&cancel, &|| jobs.insert(0, 'z'));
    });
}

#[test]
fn a_loop_under_an_outer_lock_passes() {
    assert_passes(STALE_INDEX, || move_to_the_back(looped_under_a_lock));
}

type Step = fn(&mut Vec<u32>);

/// One thread does `look` and then `act`, and another does `change` between them.
fn in_order([look, change, act]: [Step; 3]) -> impl Fn() {
    move || {
        let vec = Mutex::new(vec![20, 30, 40]);
        // A test in which nothing ever moves gets a warning.
        vec.lock().unwrap().insert(0, 10);
        interrupted(
            |pause| {
                look(&mut vec.lock().unwrap());
                pause();
                act(&mut vec.lock().unwrap());
            },
            || change(&mut vec.lock().unwrap()),
        );
    }
}

const SEARCH: Step = |v| _ = v.binary_search(&20);
const MEASURE: Step = |v| _ = v.len();
const SHIFT: Step = |v| _ = v.remove(0);
const USE: Step = |v| v[1] += 1;

#[test]
fn each_way_to_move_the_element_is_caught() {
    let changes: [Step; 7] = [
        SHIFT,
        |v| v.insert(1, 15),
        |v| v.retain(|&n| n != 20),
        |v| v.sort_by(|a, b| b.cmp(a)),
        |v| v.swap(1, 3),
        |v| _ = v.drain(..1),
        |v| v.dedup_by_key(|n| *n < 25),
    ];
    for change in changes {
        assert_caught(STALE_INDEX, in_order([SEARCH, change, USE]));
    }
}

#[test]
fn an_index_from_the_threads_own_push_can_go_stale() {
    let register: Step = |v| v.push(v.len() as u32);
    assert_caught(STALE_INDEX, in_order([register, SHIFT, |v| v[3] = 0]));
}

#[test]
fn the_front_is_stale_if_it_was_searched_for_or_has_gone() {
    let front: Step = |v| v[0] += 1;
    assert_caught(STALE_INDEX, in_order([SEARCH, SHIFT, front]));
    assert_caught(STALE_INDEX, in_order([MEASURE, |v| v.clear(), front]));
    assert_passes(STALE_INDEX, in_order([MEASURE, SHIFT, front]));
}

#[test]
fn changes_that_leave_the_element_in_place_pass() {
    let changes: [Step; 7] = [
        |v| v.push(50),
        |v| v.extend([50, 60]),
        |v| _ = v.pop(),
        |v| v.retain(|&n| n != 30),
        |v| v.retain(|_| true),
        |v| _ = v.drain(1..1),
        |v| v[1] = 0,
    ];
    for change in changes {
        assert_passes(STALE_INDEX, in_order([SEARCH, change, USE]));
    }
}

#[test]
fn looking_again_under_the_second_lock_passes() {
    let acts: [Step; 5] = [
        |v| _ = v.iter().position(|&n| n == 20).map(|at| v.remove(at)),
        |v| _ = (v.get(1) == Some(&30)).then(|| v.remove(1)),
        |v| _ = v[v.len() - 1],
        |v| _ = v.get_mut(1).map(|n| *n += 1),
        |v| v.insert(0, 5),
    ];
    for act in acts {
        assert_passes(STALE_INDEX, in_order([SEARCH, SHIFT, act]));
    }
}

#[test]
fn an_index_that_the_thread_has_just_filled_passes() {
    let refill: Step = |v| {
        v.extend([1, 2]);
        v[1] += 1;
    };
    assert_passes(STALE_INDEX, in_order([MEASURE, |v| v.clear(), refill]));
}

/// A thread adds an item to a vector with a map of its indexes, and later updates the item.
/// Meanwhile another thread moves it.
fn indexed_by_a_map(looks_again: bool) -> impl Fn() {
    move || {
        let table = Mutex::new((vec![1, 2], HashMap::new()));
        let add_and_update = |pause: &dyn Fn()| {
            let mut guard = table.lock().unwrap();
            let (items, indexes) = &mut *guard;
            indexes.insert("mine", items.len());
            items.push(3);
            let old = indexes["mine"];
            drop(guard);
            pause();
            let (items, indexes) = &mut *table.lock().unwrap();
            items[if looks_again { indexes["mine"] } else { old }] += 1;
        };
        interrupted(add_and_update, || {
            let (items, indexes) = &mut *table.lock().unwrap();
            items.insert(0, 0);
            indexes.values_mut().for_each(|index| *index += 1);
        });
    }
}

#[test]
fn an_index_from_a_map_is_as_fresh_as_the_lookup() {
    assert_passes(STALE_INDEX, indexed_by_a_map(true));
    assert_caught(STALE_INDEX, indexed_by_a_map(false));
}
