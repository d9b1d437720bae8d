use super::once_cell::sync::{Lazy, OnceCell};
use super::sync::{LazyLock, Once, OnceLock};
use super::{Log, fail, once_cell as library, thread};

pub(crate) fn once(log: &mut Log) {
    let once = Once::new();
    log.see((&once, once.is_completed()));
    log.attempt(|| once.call_once(fail));
    log.attempt(|| once.call_once(|| ()));
    log.attempt(|| once.wait());
    log.attempt(|| once.call_once_force(|_| fail()));
    thread::scope(|s| {
        s.spawn(|| once.wait_force());
        once.call_once_force(|state| log.see((state, state.is_poisoned(), once.is_completed())));
    });
    log.attempt(|| (once.call_once(fail), once.wait(), once.is_completed()));
    Once::new().call_once_force(|state| log.see(state));
}

macro_rules! cell {
    ($log:ident, $cell:ident) => {
        let mut cell = $cell::<u8>::default();
        $log.see((&cell, cell.get(), cell.clone(), cell == $cell::new()));
        $log.attempt(|| cell.get_or_init(fail));
        $log.see(cell.get_or_init(|| cell.get().map_or(1, |_| 9)));
        $log.see((cell.set(2), cell.wait(), cell == $cell::from(1)));
        $log.see(format!("{:#?} {:#?}", cell.clone(), $cell::<u8>::new()));
        $log.see(cell.get_mut().map(|n| *n += 1));
        $log.see((cell.take(), cell.take(), cell.get()));
        thread::scope(|s| {
            s.spawn(|| cell.set(3));
            $log.see(cell.wait());
        });
        $log.see(cell.into_inner());
    };
}

macro_rules! lazy {
    ($log:ident, $lazy:ident) => {
        let mut lazy = $lazy::new(|| 1);
        $log.see((&lazy, $lazy::get(&lazy)));
        $log.see($lazy::get_mut(&mut lazy));
        *lazy += 1;
        *$lazy::force_mut(&mut lazy) += 1;
        $log.see((&lazy, *lazy, $lazy::force(&lazy), $lazy::get(&lazy)));
        $log.see(*$lazy::<u8>::default());
        let broken = $lazy::<u8>::new(fail);
        $log.attempt(|| *broken);
        $log.attempt(|| *broken);
        $log.see((&broken, $lazy::get(&broken)));
    };
}

pub(crate) fn once_lock(log: &mut Log) {
    cell!(log, OnceLock);
}

pub(crate) fn lazy_lock(log: &mut Log) {
    lazy!(log, LazyLock);
}

pub(crate) fn once_cell(log: &mut Log) {
    cell!(log, OnceCell);
    static FULL: OnceCell<u8> = OnceCell::with_value(1);
    // SAFETY: it is full.
    log.see((FULL.try_insert(2), unsafe { FULL.get_unchecked() }));
    let cell = OnceCell::new();
    log.see([Err("no"), Ok(3), Ok(4), Err("late")].map(|r| cell.get_or_try_init(|| r)));
    log.see(OnceCell::new().try_insert(5));
    log.see(library::unsync::OnceCell::from(6));
    log.see(library::race::OnceBool::new().get());
}

pub(crate) fn lazy(log: &mut Log) {
    lazy!(log, Lazy);
    let (forced, fresh) = (Lazy::new(|| 1), Lazy::<u8, _>::new(|| 2));
    Lazy::force(&forced);
    log.see((
        Lazy::into_value(forced).ok(),
        Lazy::into_value(fresh).map_err(|f| f()),
    ));
}
