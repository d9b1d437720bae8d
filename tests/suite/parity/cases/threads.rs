use super::thread::{self, Builder};
use super::{BRIEF, Log, fail};

pub(crate) fn handles(log: &mut Log) {
    let builder = Builder::new().name("worker".into()).stack_size(1 << 20);
    log.see(&builder);
    let child = builder.spawn(thread::current).unwrap();
    let handle = child.thread().clone();
    log.see((&child, handle.name()));
    while !child.is_finished() {
        thread::sleep(BRIEF);
    }
    let inside = child.join().unwrap();
    log.see((
        inside.id() == handle.id(),
        format!("{inside:?}") == format!("{handle:?}"),
    ));
    log.see(
        thread::spawn(fail::<()>)
            .join()
            .map_err(|payload| payload.is::<&str>()),
    );

    thread::current().unpark();
    thread::park();
    thread::park_timeout(BRIEF);
}

pub(crate) fn scopes(log: &mut Log) {
    let mut numbers = [1, 2];
    let [a, b] = &mut numbers;
    thread::scope(|s| {
        let child = s.spawn(|| *a += 10);
        log.see((&child, child.thread().name()));
        let named = Builder::new().name("inner".into());
        named
            .spawn_scoped(s, || drop(s.spawn(|| *b += 10)))
            .unwrap();
    });
    log.see(numbers);
    log.see(thread::scope(|s| s.spawn(fail::<()>).join().is_err()));
    log.attempt(|| thread::scope(|_| fail::<()>()));
}
