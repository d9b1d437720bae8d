use pattrack::event;

fn main() {
    event!(Mutex::lock(1));
    event!(atomic::store);
    event!("close");
    event!(close, 1);
    event!(close.enter);
}
