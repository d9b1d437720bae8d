//! The collections behave as std's do, and record what they say.

mod events;
mod shared;

#[path = "collections"]
mod with_std {
    pub(super) mod program;

    mod sys {
        pub(super) use std::{collections::*, vec, vec::Vec};
    }
}

#[path = "collections"]
mod with_pattrack {
    #[allow(clippy::duplicate_mod)]
    pub(super) mod program;

    use pattrack::collections as sys;
}

use pattrack::Check;
use pattrack::collections::{HashMap, VecDeque};

fn compare_with_std() {
    let (ours, theirs) = (with_pattrack::program::run(), with_std::program::run());
    for (ours, theirs) in ours.iter().zip(&theirs) {
        assert_eq!(ours, theirs);
    }
    assert_eq!(ours.len(), theirs.len());
}

#[test]
fn one_source_gives_the_same_results_as_with_std() {
    compare_with_std();
}

#[test]
fn recording_changes_no_result() {
    let outcome = Check::new().runs(1).run(compare_with_std);
    assert!(outcome.passed(), "{outcome}");
}

#[test]
fn methods_that_are_newer_than_the_oldest_supported_rust_work() {
    let mut vec = pattrack::collections::vec![1, 2, 3, 4, 5, 6];
    let even: Vec<i32> = vec.extract_if(2..5, |n| *n % 2 == 0).collect();
    assert_eq!(even, [4]);
    assert_eq!(vec.extract_if(.., |n| *n > 1).next(), Some(2));
    assert_eq!(
        (vec.pop_if(|n| *n < 6), vec.pop_if(|n| *n == 6)),
        (None, Some(6))
    );
    *vec.push_mut(7) += 1;
    *vec.insert_mut(1, 1) += 1;
    assert_eq!(vec, [1, 2, 3, 5, 8]);

    let mut deque = VecDeque::from(vec);
    assert_eq!(deque.pop_front_if(|n| *n == 1), Some(1));
    assert_eq!(deque.pop_back_if(|n| *n == 1), None);
    *deque.push_front_mut(0) -= 1;
    *deque.push_back_mut(9) += 1;
    assert_eq!(deque, [-1, 2, 3, 5, 8, 10]);
}

#[test]
fn they_convert_to_and_from_stds_types() {
    let map = std::collections::HashMap::from([(1, 2)]);
    let ours = HashMap::from(map.clone());
    let lent: &std::collections::HashMap<_, _> = &ours;
    assert_eq!(*lent, map);
    assert_eq!(std::collections::HashMap::from(ours), map);

    let ours = pattrack::collections::Vec::from(vec![1, 2]);
    assert!(ours == vec![1, 2] && vec![1, 3] != ours);
    assert_eq!(Vec::from(VecDeque::from(ours)), [1, 2]);
}
