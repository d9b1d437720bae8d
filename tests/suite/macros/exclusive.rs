//! Which keys are exclusive.

use std::pin::Pin;
use std::rc::Rc;
use std::sync::Arc;

use pattrack::{Id, event, thread, traced};

use super::violates;

#[derive(Default)]
struct Object {
    id: Id,
}

/// Whether the event `name`, which `finish` records, is ordered after another thread's use of the
/// object. In fact it always is, but only by the `Arc`, which records nothing.
#[track_caller]
fn is_exclusive(name: &str, finish: fn(Object)) -> bool {
    !violates(&format!("{name}(o) -> object_used(o)"), move || {
        let mut shared = Arc::new(Object::default());
        let clone = Arc::clone(&shared);
        let user = thread::spawn(move || event!(object_used(clone.id)));
        while Arc::get_mut(&mut shared).is_none() {
            thread::yield_now();
        }
        finish(Arc::into_inner(shared).unwrap());
        user.join().unwrap();
    })
}

#[test]
fn a_key_written_as_a_mutable_borrow_is_exclusive() {
    assert!(is_exclusive("mutably", |mut o| event!(mutably(&mut o.id))));
    assert!(!is_exclusive("by_reference", |o| event!(by_reference(
        &o.id
    ))));
    assert!(!is_exclusive("by_place", |o| event!(by_place(o.id))));
}

#[test]
fn a_mutable_borrow_is_seen_through_another_macro() {
    macro_rules! forward {
        ($key:expr) => {
            event!(forwarded($key))
        };
    }
    assert!(is_exclusive("forwarded", |mut o| forward!(&mut o.id)));
}

#[traced(id = self.id)]
#[allow(clippy::boxed_local, clippy::needless_arbitrary_self_type)]
impl Object {
    fn by_mut(&mut self) {}
    fn by_value(self) {}
    fn by_box(self: Box<Self>) {}
    fn by_pin(self: Pin<&mut Self>) {}
    fn by_pinned_box(self: std::pin::Pin<Box<Self>>) {}
    fn by_ref(&self) {}
    fn by_typed_ref(self: &Self) {}
    fn by_arc(self: Arc<Self>) {}
    fn by_rc(self: std::rc::Rc<Self>) {}
    fn by_mut_arc(self: &mut Arc<Self>) {}
    fn by_shared_pin(self: Pin<&Self>) {}
}

#[test]
fn a_receiver_that_excludes_others_makes_the_id_exclusive() {
    let check = |name, finish| assert!(is_exclusive(&format!("Object::{name}"), finish), "{name}");
    check("by_mut", |mut o| o.by_mut());
    check("by_value", |o| o.by_value());
    check("by_box", |o| Box::new(o).by_box());
    check("by_pin", |mut o| Pin::new(&mut o).by_pin());
    check("by_pinned_box", |o| Box::pin(o).by_pinned_box());
}

#[test]
fn a_shared_receiver_does_not() {
    let check = |name, finish| assert!(!is_exclusive(&format!("Object::{name}"), finish), "{name}");
    check("by_ref", |o| o.by_ref());
    check("by_typed_ref", |o| o.by_typed_ref());
    check("by_arc", |o| Arc::new(o).by_arc());
    check("by_rc", |o| Rc::new(o).by_rc());
    check("by_mut_arc", |o| Arc::new(o).by_mut_arc());
    check("by_shared_pin", |o| Pin::new(&o).by_shared_pin());
}

#[test]
fn a_mutable_receiver_is_shared_if_self_is_a_reference() {
    trait Flush {
        fn flush(&mut self);
    }
    #[traced(id = self.id)]
    impl Flush for &Object {
        fn flush(&mut self) {}
    }
    assert!(!is_exclusive("Object::flush", |o| (&o).flush()));
}

impl Object {
    #[traced(keys(self.id))]
    fn own_key(&mut self) {}

    #[traced(keys(other.id))]
    fn other_key(&mut self, other: &Self) {}
}

#[test]
fn a_traced_method_owns_the_keys_that_are_parts_of_self() {
    assert!(is_exclusive("own_key", |mut o| o.own_key()));
    assert!(!is_exclusive("other_key", |o| Object::default().other_key(&o)));
}

struct Owner<T>(Object, T);

impl<T> Drop for Owner<T> {
    fn drop(&mut self) {
        event!(owner_dropped(self.0.id));
        [()].iter().for_each(|()| event!(in_closure(&self.0.id)));
    }
}

struct Elsewhere(Object);

mod elsewhere {
    impl Drop for super::Elsewhere {
        fn drop(&mut self) {
            pattrack::event!(dropped_elsewhere(self.0.id));
        }
    }
}

#[test]
fn a_field_is_exclusive_in_drop() {
    assert!(is_exclusive("owner_dropped", |o| drop(Owner(o, 0))));
    assert!(is_exclusive("in_closure", |o| drop(Owner(o, ""))));
    assert!(is_exclusive("dropped_elsewhere", |o| drop(Elsewhere(o))));
}

#[test]
fn nothing_else_in_or_named_drop_is() {
    struct Handle(Object);
    impl Drop for Handle {
        fn drop(&mut self) {
            let inner = &self.0;
            event!(bound_first(inner.id));
        }
    }
    trait Discard {
        fn drop(&self);
    }
    impl Discard for Object {
        fn drop(&self) {
            event!(discarded(self.id));
        }
    }
    assert!(!is_exclusive("bound_first", |o| drop(Handle(o))));
    assert!(!is_exclusive("discarded", |o| Discard::drop(&o)));
}
