//! The collections that lock themselves.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::panic::catch_unwind;

use pattrack::collections::{SharedMap, SharedSet, SharedVec};
use pattrack::{Check, thread};

#[test]
fn a_shared_vec_is_a_vector() {
    let vec = SharedVec::default();
    assert!(vec.is_empty());
    vec.push(1);
    vec.extend([2, 3]);
    vec.append(vec![4, 5]);
    vec.insert(0, 0);
    assert_eq!((vec.len(), vec.get(1), vec.get(6)), (6, Some(1), None));
    assert_eq!((vec.set(1, 9), vec.remove(2), vec.pop()), (1, 2, Some(5)));
    assert_eq!(vec.remove_first(|&n| n > 2), Some(9));
    assert!(vec.contains(&3) && !vec.contains(&9));
    assert_eq!(Vec::from_iter(&vec), [0, 3, 4]);
    assert_eq!(vec.snapshot(), [0, 3, 4]);
    assert_eq!(format!("{vec:?}"), "[0, 3, 4]");
    vec.clear();
    assert!(vec.into_inner().is_empty());
}

#[test]
fn a_shared_map_is_a_map() {
    let map = SharedMap::<String, u32>::new();
    map.extend([("a".into(), 1), ("b".into(), 2)]);
    assert_eq!(map.insert("a".into(), 3), Some(1));
    assert_eq!(map.get_or_insert_with("a".into(), || 0), 3);
    assert_eq!(map.get_or_insert_with("c".into(), || 4), 4);
    assert_eq!(map.update("c", |n| std::mem::replace(n, 5)), Some(4));
    assert_eq!((map.remove("b"), map.get("b")), (Some(2), None));
    let expected = HashMap::from([("a".into(), 3), ("c".into(), 5)]);
    assert_eq!(HashMap::from_iter(&map), expected);
    assert_eq!(map.snapshot(), expected);
    map.clear();
    assert!(!map.contains_key("a"));
}

#[test]
fn a_tables_iterator_skips_what_has_gone_and_repeats_nothing() {
    let set = SharedSet::from_iter(0..4);
    let mut iter = set.iter();
    let first = iter.next().unwrap();
    let gone = (first + 1) % 4;
    assert!(set.remove(&gone) && !set.contains(&gone));
    set.extend(4..100);
    let rest = BTreeSet::from_iter(iter);
    assert_eq!(rest, BTreeSet::from([(first + 2) % 4, (first + 3) % 4]));
    assert_eq!(
        set.snapshot(),
        HashSet::from_iter((0..100).filter(|&n| n != gone))
    );
}

#[test]
fn a_panic_does_not_poison() {
    let vec = SharedVec::from(vec![1]);
    assert!(catch_unwind(|| vec.remove(1)).is_err());
    assert_eq!(vec.pop(), Some(1));
}

#[test]
fn an_argument_iterator_and_a_removed_element_may_use_the_collection() {
    static VEC: SharedVec<Reentrant> = SharedVec::new();
    struct Reentrant;
    impl Drop for Reentrant {
        fn drop(&mut self) {
            assert!(VEC.is_empty());
        }
    }
    let outcome = Check::new().runs(1).run(|| {
        VEC.extend(std::iter::from_fn(|| (VEC.len() < 2).then(|| Reentrant)));
        assert_eq!(VEC.len(), 2);
        VEC.clear();
    });
    assert!(outcome.passed(), "{outcome}");
}

#[test]
fn each_call_is_atomic() {
    let outcome = Check::new().runs(30).run(|| {
        let (counts, vec) = (SharedMap::new(), SharedVec::new());
        thread::scope(|s| {
            for n in 0..2 {
                let (counts, vec) = (&counts, &vec);
                s.spawn(move || {
                    counts.get_or_insert_with((), || 0);
                    counts.update(&(), |count| *count += 1);
                    vec.append(vec![n, n]);
                });
            }
        });
        assert_eq!(counts.get(&()), Some(2));
        assert_eq!(vec.get(0), vec.get(1));
    });
    assert!(outcome.passed(), "{outcome}");
}
