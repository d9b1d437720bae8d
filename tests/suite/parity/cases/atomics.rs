use super::Log;
use super::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release, SeqCst};
use super::sync::atomic::{self, AtomicBool, AtomicPtr};

pub(crate) fn integers(log: &mut Log) {
    macro_rules! each {
        ($($atomic:ident $int:ident)*) => {$(
            let mut a = atomic::$atomic::from($int::MAX);
            log.see([a.fetch_add(2, Relaxed), a.fetch_sub(3, Acquire), a.swap(12, Release)]);
            log.see([a.fetch_and(10, AcqRel), a.fetch_nand(9, SeqCst), a.fetch_or(8, SeqCst)]);
            log.see([a.fetch_xor(5, SeqCst), a.fetch_max(3, SeqCst), a.fetch_min(2, SeqCst)]);
            log.see([7, 2, 4].map(|old| a.compare_exchange(old, 4, AcqRel, Acquire)));
            log.see([Some(1), None].map(|new| a.fetch_update(SeqCst, SeqCst, |_| new)));
            log.see((a.update(SeqCst, SeqCst, |n| n + 1), a.try_update(SeqCst, SeqCst, Some)));
            *a.get_mut() += 20;
            log.see(format!("{a:#06x?} {:?}", atomic::$atomic::default()));
            log.see(a.into_inner());
        )*};
    }
    each! {
        AtomicI8 i8 AtomicI16 i16 AtomicI32 i32 AtomicI64 i64 AtomicIsize isize
        AtomicU8 u8 AtomicU16 u16 AtomicU32 u32 AtomicU64 u64 AtomicUsize usize
    }
}

pub(crate) fn booleans(log: &mut Log) {
    for (old, new) in [(false, false), (false, true), (true, false), (true, true)] {
        let updates = [
            AtomicBool::fetch_and,
            AtomicBool::fetch_nand,
            AtomicBool::fetch_or,
            AtomicBool::fetch_xor,
            AtomicBool::swap,
        ];
        for update in updates {
            let a = AtomicBool::new(old);
            log.see((update(&a, new, SeqCst), a.fetch_not(SeqCst), a));
        }
    }
    let (a, wrong) = (AtomicBool::new(true), std::hint::black_box(Release));
    log.attempt(|| a.load(wrong));
    log.see(a.load(SeqCst));
    log.see(a.into_inner());
}

pub(crate) fn pointers(log: &mut Log) {
    let a = AtomicPtr::<u32>::default();
    log.see([a.fetch_ptr_add(5, SeqCst), a.fetch_ptr_sub(1, SeqCst)]);
    log.see([a.fetch_byte_add(7, SeqCst), a.fetch_byte_sub(2, SeqCst)]);
    log.see([
        a.fetch_or(64, SeqCst),
        a.fetch_and(!1, SeqCst),
        a.fetch_xor(6, SeqCst),
    ]);
    log.see(format!("{a:?} {a:p}"));
}
