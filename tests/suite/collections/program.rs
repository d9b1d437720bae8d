//! One source, which is compiled against std's collections and against pattrack's.

use std::borrow::Cow;
use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::io::{BufRead, Read, Write};
use std::panic::{RefUnwindSafe, UnwindSafe, catch_unwind};
use std::rc::Rc;
use std::sync::Arc;

use super::sys::hash_map::{Entry, OccupiedEntry, VacantEntry};
use super::sys::{HashMap, HashSet, Vec, VecDeque, hash_map, hash_set, vec, vec_deque};

type Log = std::vec::Vec<String>;
type Fixed = BuildHasherDefault<DefaultHasher>;

/// Logs each expression's value, and what `$state` is after it.
macro_rules! log {
    ($log:ident, $state:expr; $($step:expr),* $(,)?) => {$(
        let value = format!("{:?}", $step);
        $log.push(format!("{} = {value}; {:?}", stringify!($step), $state));
    )*};
}

pub(crate) fn run() -> Log {
    let mut log = Log::new();
    for part in [
        vectors,
        conversions,
        deques,
        maps,
        sets,
        panics,
        auto_traits,
    ] {
        part(&mut log);
    }
    log
}

fn vectors(log: &mut Log) {
    let mut v: Vec<i32> = vec![3, 1, 2];
    log!(log, v;
        v.push(4), v.insert(1, 9), v.remove(0), v.swap_remove(0), v.pop(), v.len(), v.is_empty(),
        v.extend([5, 5, 6]), v.extend(&[7, 8]), v.extend_from_slice(&[1]), v.extend_from_within(..2),
        v.dedup(), v.dedup_by_key(|n| *n / 2), v.dedup_by(|a, b| *a == *b + 2), v.resize(9, 3),
        v.resize_with(10, || 8), v.sort(), v.reverse(), v.sort_unstable(), v.rotate_left(2),
        v.sort_by_key(|n| *n % 3), v.rotate_right(1), v.swap(0, 4), v[1], &v[1..3], v[2] += 1,
        v[..2].fill(0), v.get(1), v.get(99), v.get(1..=2), v.get_mut(0), v.get_mut(..1), v.first(),
        v.last_mut(), v.contains(&3), v.iter().rev().sum::<i32>(), v.chunks(4).count(),
        v.iter_mut().for_each(|n| *n += 1), Vec::from_iter(&mut v).len(), v.retain(|n| *n != 4),
        v.retain_mut(|n| { *n += 1; true }), v.splice(1..2, [7, 7]).collect::<Vec<_>>(),
        v.drain(..1).as_slice(), v.split_off(3), v.append(&mut vec![0; 2]), v.truncate(4),
        v.as_slice(), v.as_mut_slice(), v.clone(), v.clone_from(&vec![1, 2]), v.reserve_exact(20),
        v.capacity(), v.shrink_to_fit(), v.capacity(), v.try_reserve(usize::MAX).is_err(),
        v == [1, 2], v != vec![1, 2], v == v[..], v[..] == v, v < vec![2], v.cmp(&vec![1]),
        Fixed::default().hash_one(&v), Some(v.clone()).as_deref(), v.clear(),
    );
    let shapes: Vec<Box<dyn std::fmt::Debug>> = vec![Box::new(1), Box::new("two")];
    let nested = vec![vec![1], vec![], vec![2, 3]];
    let owned: vec::IntoIter<Vec<i32>> = nested.clone().into_iter();
    let (left, right): (Vec<_>, Vec<_>) = owned.flatten().partition(|n| *n > 1);
    log!(log, (&shapes, &left, &right); nested.concat(), nested.join(&0));

    // std's `Vec` may outlive what it borrows, and is covariant.
    static EMPTY: Vec<&str> = Vec::new();
    let mut borrowers = EMPTY.clone();
    let text = String::from("short-lived");
    borrowers.push(&text);
    log!(log, borrowers; borrowers.join("-"));
}

fn conversions(log: &mut Log) {
    let v = || vec![2_u8, 1];
    let mut bytes = Vec::from("ab");
    log!(log, bytes;
        Box::<[u8]>::from(v()), Rc::<[u8]>::from(v()), Arc::<[u8]>::from(v()), v().into_boxed_slice(),
        Cow::<[u8]>::from(v()), Cow::<[u8]>::from(&v()), BinaryHeap::from(v()), VecDeque::from(v()),
        <[u8; 2]>::try_from(v()), <[u8; 3]>::try_from(v()), Box::<[u8; 2]>::try_from(v()),
        String::try_from(v()), Vec::from([1, 2]), Vec::from(&[1, 2][..]), Vec::from(String::new()),
        Vec::from(Cow::from(&[1][..])), Vec::from(VecDeque::from(v())), Vec::<u8>::default(),
        vec![[1, 2], [3, 4]].into_flattened(), write!(bytes, "{:02}", 7), bytes.write(b"z"),
        bytes.write_all(b"!"), std::str::from_utf8(&bytes), AsRef::<[u8]>::as_ref(&bytes),
        HashSet::from([v()]).contains(&[2, 1][..]),
    );
}

fn deques(log: &mut Log) {
    let mut q: VecDeque<u8> = (1..=8).collect();
    let mut line = String::new();
    log!(log, q;
        q.pop_front(), q.pop_back(), q.push_back(9), q.push_front(0), q.front(), q.back(),
        q.front_mut(), q.back_mut(), q.get(2), q.get_mut(99), q[1], q[2] += 10, q.swap(0, 1),
        q.insert(2, 5), q.remove(1), q.remove(99), q.swap_remove_back(1), q.swap_remove_front(2),
        q.rotate_left(1), q.rotate_right(2), q.contains(&9), q.make_contiguous().sort(),
        q.as_slices(), q.binary_search(&9), q.binary_search_by_key(&4, |n| *n),
        q.partition_point(|n| *n < 6), q.range(1..).count(), q.range_mut(..2).for_each(|n| *n = 1),
        q.iter().collect::<Vec<_>>(), q.retain(|n| *n != 6), q.drain(..1).len(), q.split_off(2),
        q.append(&mut [4, 5].into()), q.resize(5, 0), q.truncate(3), q == [1, 4], q == vec![1, 4],
        q.partial_cmp(&q.clone()), Fixed::default().hash_one(&q), q.clear(), q.back(),
        q.write_all(b"ab\ncde"), q.read_line(&mut line), q.read(&mut [0]), q.fill_buf(),
        q.read_to_string(&mut line), line,
    );
    let _: vec_deque::IntoIter<u8> = q.into_iter();
}

fn maps(log: &mut Log) {
    let mut m: HashMap<String, i32> = HashMap::new();
    let key = String::from;
    log!(log, BTreeMap::from_iter(&m);
        m.insert(key("a"), 1), m.insert(key("a"), 2), m.get("a"), m.get("z"), m["a"],
        m.get_key_value("a"), m.contains_key("z"), m.get_mut("a").map(|n| *n += 1),
        m.entry(key("a")), m.entry(key("b")), m.entry(key("b")).key(), m.entry(key("b")).or_insert(4),
        m.entry(key("b")).or_insert_with(|| 5), m.entry(key("c")).or_default(),
        m.entry(key("dd")).or_insert_with_key(|k| k.len() as i32),
        m.entry(key("a")).and_modify(|n| *n *= 2).or_insert(0), m.entry(key("e")).insert_entry(1),
        m.entry(key("e")).insert_entry(2).remove_entry(), m.extend([(key("f"), 6)]),
        m.remove("c"), m.remove_entry("z"), m.len(), m.values().sum::<i32>(), m.keys().max(),
        m.values_mut().for_each(|n| *n += 1), m.iter_mut().len(), m.retain(|_, n| *n > 3),
        m == m.clone(), m != HashMap::default(), m.clone().into_keys().min(),
        m.clone().into_values().min(), m.clone().into_iter().min(), m.drain().max(),
        HashMap::from([(1, 2)]), HashMap::<u8, u8>::with_capacity(9).capacity(),
    );
    for _ in 0..3 {
        let outcome = match m.entry(key("k")) {
            Entry::Vacant(entry) => *entry.insert(1),
            Entry::Occupied(mut entry) if *entry.get() == 1 => entry.insert(2),
            Entry::Occupied(entry) => entry.remove(),
        };
        log!(log, m; outcome);
    }
    let mut fixed = const { HashMap::<u8, u8, Fixed>::with_hasher(Fixed::new()) };
    log!(log, fixed; fixed.extend([(&1, &2)]), fixed.hasher().hash_one(1), fixed.clear());
    let _: hash_map::Iter<'_, _, _> = m.iter();
}

fn sets(log: &mut Log) {
    let mut s: HashSet<i32> = [1, 2, 3].into();
    let other = HashSet::from_iter([3, 4]);
    let sorted = BTreeSet::from_iter::<HashSet<i32>>;
    log!(log, BTreeSet::from_iter(&s);
        s.insert(3), s.insert(5), s.contains(&1), s.get(&9), s.replace(1), s.take(&2), s.remove(&2),
        sorted(&s | &other), sorted(&s & &other), sorted(&s ^ &other), sorted(&s - &other),
        s.union(&other).count(), s.intersection(&other).min(), s.difference(&other).max(),
        s.symmetric_difference(&other).count(), s.is_subset(&other), s.is_superset(&s),
        s.is_disjoint(&other), s.extend(&other), s.retain(|n| *n > 1), s == other, s.drain().len(),
    );
    let _: hash_set::IntoIter<i32> = s.into_iter();
}

fn panics(log: &mut Log) {
    let faults: [fn(); 6] = [
        || _ = Vec::from([1])[1],
        || _ = Vec::from([1]).remove(1),
        || Vec::from([1]).insert(2, 0),
        || _ = Vec::from([1]).drain(..2),
        || _ = VecDeque::from([1])[1],
        || _ = HashMap::from([(1, 1)])[&2],
    ];
    for fault in faults {
        let payload = catch_unwind(fault).unwrap_err();
        let text = payload.downcast_ref::<String>().map(String::as_str);
        log!(log, (); text.or(payload.downcast_ref().copied()));
    }
}

/// Whether each type has each auto trait. An inherent constant hides the trait's, if it applies.
macro_rules! auto_traits {
    ($log:ident; $($type:ty),*) => {$(
        auto_traits!(@one $log $type: Send Sync Unpin UnwindSafe RefUnwindSafe);
    )*};
    (@one $log:ident $type:ty: $($trait:ident)*) => {$({
        struct Probe<T>(T);
        #[allow(dead_code)]
        trait Lacks {
            const HAS: bool = false;
        }
        impl<T> Lacks for Probe<T> {}
        #[allow(dead_code)]
        impl<T: $trait> Probe<T> {
            const HAS: bool = true;
        }
        $log.push(format!("{} {}", stringify!($type: $trait), Probe::<$type>::HAS));
    })*};
}

fn auto_traits(log: &mut Log) {
    macro_rules! holding {
        ($($item:ty),*) => {$(
            auto_traits!(log;
                Vec<$item>, VecDeque<$item>, HashMap<u8, $item>, HashSet<$item>,
                Entry<'static, u8, $item>, OccupiedEntry<'static, u8, $item>,
                VacantEntry<'static, u8, $item>
            );
        )*};
    }
    holding!(
        u8,
        Rc<u8>,
        Cell<u8>,
        &'static mut u8,
        std::marker::PhantomPinned
    );
}
