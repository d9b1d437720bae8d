use pattrack::{Id, traced};

#[traced]
const fn constant() {}

#[traced]
struct NoFunction;

trait Trait {
    #[traced]
    fn no_body(&self);
}

#[traced(key(a))]
fn unknown() {}

#[traced(keys = a)]
fn no_list() {}

#[traced(skip)]
fn skipped_alone() {}

#[traced(id = self.id)]
fn no_receiver() {}

#[traced]
#[traced(keys(1))]
fn twice() {}

struct Pool(Id);

#[traced(keys(self.0))]
impl Pool {
    #[traced(skip)]
    fn fine(&self) {}
}

#[traced(id = self.0)]
impl Pool {
    #[traced(skip, keys(1))]
    fn both(&self) {}

    #[traced(name = Other)]
    fn renamed(&self) {}

    #[traced]
    const fn asked_for(&self) {}
}

struct Mutex;

#[traced]
impl Mutex {}

#[traced]
impl Trait for (u8, u8) {
    fn no_body(&self) {}
}

fn main() {
    constant();
    Pool(Id::new()).both();
}
