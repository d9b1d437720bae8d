//! Ready-made patterns. A test checks only those that it names.
//!
//! [`USE_AFTER_CLOSE`] and [`CLASS_INVARIANT`] are about your own types, which you mark with the
//! functions here. The rest need only the wrappers.
//!
//! ```
//! use pattrack::protocols::{USE_AFTER_CLOSE, mark_close, mark_use};
//! use pattrack::{Check, Id, thread};
//!
//! let outcome = Check::new().forbid(USE_AFTER_CLOSE).run(|| {
//!     let socket = Id::new();
//!     thread::scope(|s| {
//!         s.spawn(|| mark_use(&socket));
//!         s.spawn(|| mark_close(&socket));
//!     });
//! });
//! assert!(outcome.violations()[0].to_string().contains("USE_AFTER_CLOSE"));
//! ```
//!
//! `docs/protocols.md` compares them, and says what each assumes.

use crate::{Id, Key};

crate::pattern! {
    /// Two fields that must agree are updated as one. Here one thread's update fell inside
    /// another's, which leaves one field from each.
    ///
    /// Hold one lock across both writes, or put both fields under one lock.
    pub CLASS_INVARIANT = "t1: protocols::first_write(o, a) -> t2: protocols::first_write(o, b) \
        -> t2: protocols::second_write(o, b) -> t1: protocols::second_write(o, a)";

    /// Nothing uses a resource once it is closed.
    ///
    /// Check that it is open and use it under one lock that closing also takes, or join its users
    /// before you close it.
    pub USE_AFTER_CLOSE = "protocols::close(r) -> protocols::use(r)";

    /// No element is added to or removed from a `SharedVec` or a `SharedSet` between two steps of
    /// an iterator over it.
    ///
    /// Iterate over a `snapshot()`, or hold an outer lock for the loop and for each change.
    pub UNSAFE_ITERATOR = "\
        (SharedVec::next(c, i) -> SharedVec::modify(c) as m -> SharedVec::next(c, i)) \
            & SharedVec::changed(c) in m \
        | (SharedSet::next(c, i) -> SharedSet::modify(c) as m -> SharedSet::next(c, i)) \
            & SharedSet::changed(c) in m";

    /// No key is added to or removed from a `SharedMap` between two steps of an iterator over it.
    ///
    /// Iterate over a `snapshot()`, or hold an outer lock for the loop and for each change.
    pub UNSAFE_MAP_ITERATOR = "\
        (SharedMap::next(c, i) -> SharedMap::modify(c) as m -> SharedMap::next(c, i)) \
            & SharedMap::changed(c) in m";

    /// No other thread adds or removes an element between two of those that an `extend` adds to a
    /// shared collection.
    ///
    /// Hold an outer lock for the `extend` and for each change, or use `SharedVec::append`.
    pub UNSYNCHRONIZED_ADD_ALL = "\
        (t1: SharedVec::modify(c) in all -> t2: SharedVec::modify(c) as m \
            -> t1: SharedVec::modify(c) in all) & t2: SharedVec::changed(c) in m \
        | (t1: SharedSet::modify(c) in all -> t2: SharedSet::modify(c) as m \
            -> t1: SharedSet::modify(c) in all) & t2: SharedSet::changed(c) in m \
        | (t1: SharedMap::modify(c) in all -> t2: SharedMap::modify(c) as m \
            -> t1: SharedMap::modify(c) in all) & t2: SharedMap::changed(c) in m";

    /// A thread that found a key missing does not overwrite what another has inserted since.
    ///
    /// Use `entry` or `get_or_insert_with`, or look again under the lock that you insert under.
    pub CHECK_THEN_INSERT = "t1: HashMap::get(m, k, false, n) -> t2: HashMap::insert(m, k) \
        -> t1: HashMap::insert(m, k, _, n)";

    /// A thread does not use an index after another has moved or removed the element at it.
    ///
    /// Find the index and use it under one lock, or keep a key instead of an index.
    pub STALE_INDEX = "\
        (t1: Vec::len(v, n) | t1: Vec::iter(v, n) | t1: Vec::read(v, n)) \
            -> (t2: Vec::remove(v) | t2: Vec::insert(v) | t2: Vec::reorder(v)) \
            -> t1: Vec::index(v, _, n) \
        | (t1: VecDeque::len(v, n) | t1: VecDeque::iter(v, n) | t1: VecDeque::read(v, n)) \
            -> (t2: VecDeque::remove(v) | t2: VecDeque::insert(v) | t2: VecDeque::reorder(v)) \
            -> t1: VecDeque::index(v, _, n)";

    /// No other thread changes an atomic between a thread's `load` and its `store`, which would
    /// undo that change.
    ///
    /// Use `fetch_add`, `fetch_update`, `swap` or a `compare_exchange` loop.
    pub LOST_UPDATE = "t1: atomic::load(a, n) \
        -> (t2: atomic::store(a) | t2: atomic::swap(a, _) | t2: atomic::compare_exchange(a) \
            | t2: atomic::fetch_add(a) | t2: atomic::fetch_sub(a) | t2: atomic::fetch_and(a, _) \
            | t2: atomic::fetch_or(a, _) | t2: atomic::fetch_xor(a) | t2: atomic::fetch_nand(a) \
            | t2: atomic::fetch_max(a, _) | t2: atomic::fetch_min(a, _)) \
        -> t1: atomic::store(a, n)";
}

/// Says that `resource` is now closed, for [`USE_AFTER_CLOSE`]. One that can be opened again needs
/// a new key each time.
#[track_caller]
#[inline]
pub fn mark_close(resource: &(impl Key + ?Sized)) {
    crate::__private::event!("protocols::close", [resource,]);
}

/// Says that `resource` is about to be used, for [`USE_AFTER_CLOSE`]. Call it after any check that
/// the resource is open.
#[track_caller]
#[inline]
pub fn mark_use(resource: &(impl Key + ?Sized)) {
    crate::__private::event!("protocols::use", [resource,]);
}

/// Comes just *after* the first of two writes that belong together, for [`CLASS_INVARIANT`]. Both
/// marks are then inside any lock that is held across the two writes.
///
/// ```
/// use pattrack::protocols::{mark_first_write, mark_second_write};
/// use pattrack::{Id, sync::Mutex};
///
/// struct Range { id: Id, low: Mutex<u32>, high: Mutex<u32> }
///
/// impl Range {
///     fn set(&self, low: u32, high: u32) {
///         *self.low.lock().unwrap() = low;
///         mark_first_write(&self.id);
///         mark_second_write(&self.id);
///         *self.high.lock().unwrap() = high;
///     }
/// }
/// ```
#[track_caller]
#[inline]
#[cfg_attr(not(feature = "test"), expect(unused_variables))]
pub fn mark_first_write(object: &Id) {
    #[cfg(feature = "test")]
    pattrack_runtime::protocols::first_write(object);
}

/// Comes just *before* the second of the two writes, and before the lock that it takes, if any.
/// See [`mark_first_write`].
#[track_caller]
#[inline]
#[cfg_attr(not(feature = "test"), expect(unused_variables))]
pub fn mark_second_write(object: &Id) {
    #[cfg(feature = "test")]
    pattrack_runtime::protocols::second_write(object);
}
