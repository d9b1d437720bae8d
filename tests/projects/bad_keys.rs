//! Keys that are none.

#[pattrack::traced(keys(argument))]
pub fn call(argument: f32) {
    pattrack::event!(inside(f64::from(argument)));
}

pub struct Unit;

#[pattrack::traced(id = self.absent)]
impl Unit {
    pub fn method(&self) {}
}
