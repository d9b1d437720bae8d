//! The protocols for the collections that lock themselves.

use pattrack::collections::{SharedMap, SharedSet, SharedVec};
use pattrack::protocols::{UNSAFE_ITERATOR, UNSAFE_MAP_ITERATOR, UNSYNCHRONIZED_ADD_ALL};
use pattrack::thread;

use super::{Pair, assert_caught, assert_passes, assert_predicted, looped_under_a_lock, together};

fn visit(items: impl IntoIterator) {
    items.into_iter().for_each(drop);
}

fn iterate_and_push(pair: Pair) {
    let vec = SharedVec::from_iter([1, 2]);
    pair(&|| visit(&vec), &|| vec.push(3));
}

fn iterate_and_remove(pair: Pair) {
    let set = SharedSet::from_iter([1, 2]);
    pair(&|| visit(&set), &|| _ = set.remove(&1));
}

fn iterate_and_insert(pair: Pair) {
    let map = SharedMap::from_iter([(1, 'a'), (2, 'b')]);
    pair(&|| visit(&map), &|| _ = map.insert(map.len() + 1, 'c'));
}

#[test]
fn an_unsafe_iterator_is_predicted() {
    assert_predicted(UNSAFE_ITERATOR, iterate_and_push);
    assert_predicted(UNSAFE_ITERATOR, iterate_and_remove);
}

#[test]
fn an_unsafe_map_iterator_is_predicted() {
    assert_predicted(UNSAFE_MAP_ITERATOR, |pair| {
        let map = SharedMap::from_iter([(1, 'a'), (2, 'b')]);
        pair(&|| visit(&map), &|| _ = map.insert(3, 'c'));
    });
}

#[test]
fn steering_finds_a_change_that_an_earlier_lock_hides() {
    assert_caught(UNSAFE_MAP_ITERATOR, || iterate_and_insert(together));
}

#[test]
fn a_change_inside_the_threads_own_loop_is_caught() {
    assert_caught(UNSAFE_ITERATOR, || {
        let vec = SharedVec::from_iter([1, 2, 3]);
        for _ in &vec {
            vec.remove(0);
        }
    });
}

#[test]
fn iterating_under_an_outer_lock_passes() {
    assert_passes(UNSAFE_ITERATOR, || iterate_and_push(looped_under_a_lock));
    assert_passes(UNSAFE_ITERATOR, || iterate_and_remove(looped_under_a_lock));
    assert_passes(UNSAFE_MAP_ITERATOR, || {
        iterate_and_insert(looped_under_a_lock);
    });
}

#[test]
fn a_change_between_finished_iterations_passes() {
    assert_passes(UNSAFE_ITERATOR, || {
        let vec = SharedVec::from_iter([1]);
        let mut finished = vec.iter();
        visit(&mut finished);
        vec.push(2);
        assert_eq!(finished.next(), None);
        assert_eq!(vec.iter().next(), Some(1));
        vec.push(3);
        visit(&vec);
    });
}

#[test]
fn iterating_over_a_snapshot_passes() {
    assert_passes(UNSAFE_ITERATOR, || {
        let vec = SharedVec::from_iter([1, 2]);
        together(&|| visit(vec.snapshot()), &|| vec.push(3));
        visit(&vec);
    });
}

#[test]
fn calls_that_add_and_remove_nothing_leave_an_iterator_safe() {
    assert_passes(UNSAFE_ITERATOR, || {
        let (vec, set) = (SharedVec::new(), SharedSet::new());
        vec.extend([1, 2]);
        set.extend([1, 2]);
        together(&|| visit(vec.iter().chain(&set)), &|| {
            vec.set(0, 5);
            vec.remove_first(|&n| n == 9);
            set.insert(1);
            set.remove(&9);
        });
    });
    assert_passes(UNSAFE_MAP_ITERATOR, || {
        let map = SharedMap::new();
        map.extend([(1, 'a'), (2, 'b')]);
        together(&|| visit(&map), &|| {
            map.insert(1, 'c');
            map.get_or_insert_with(2, || 'd');
            map.update(&2, |value| *value = 'e');
            map.remove(&9);
        });
    });
}

const ADD_ALLS: [fn(Pair); 3] = [
    |pair| {
        let vec = SharedVec::new();
        pair(&|| vec.extend([1, 2]), &|| vec.push(3));
    },
    |pair| {
        let set = SharedSet::new();
        pair(&|| set.extend([1, 2]), &|| set.clear());
    },
    |pair| {
        let map = SharedMap::new();
        pair(&|| map.extend([(1, 1), (2, 2)]), &|| map.extend([(3, 3)]));
    },
];

#[test]
fn an_unsynchronized_add_all_is_predicted() {
    for program in ADD_ALLS {
        assert_predicted(UNSYNCHRONIZED_ADD_ALL, program);
    }
}

#[test]
fn an_add_all_under_an_outer_lock_passes() {
    for program in ADD_ALLS {
        assert_passes(UNSYNCHRONIZED_ADD_ALL, move || program(looped_under_a_lock));
    }
}

#[test]
fn atomic_additions_may_interleave() {
    assert_passes(UNSYNCHRONIZED_ADD_ALL, || {
        let vec = SharedVec::new();
        let add = || {
            vec.append(vec![1, 2]);
            vec.extend([3]);
            vec.push(4);
        };
        together(&add, &add);
    });
}

#[test]
fn a_change_that_waits_for_the_last_element_passes() {
    assert_passes(UNSYNCHRONIZED_ADD_ALL, || {
        let vec = SharedVec::new();
        together(&|| vec.extend([1, 2]), &|| {
            while vec.len() < 2 {
                thread::yield_now();
            }
            vec.push(3);
        });
    });
}
