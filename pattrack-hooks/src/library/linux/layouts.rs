//! Compares the declarations in [`c`] and [`arch`] with those of the `libc` crate.

use std::mem::offset_of;

use super::{arch, c};

macro_rules! assert_fields {
    ($ours:ty = $theirs:ty: $($field:ident = $their_field:ident),*) => {$(
        assert_eq!(offset_of!($ours, $field), offset_of!($theirs, $their_field), stringify!($field));
    )*};
}

macro_rules! assert_sizes {
    ($($ours:ty = $theirs:ty),* $(,)?) => {$(
        assert_eq!(size_of::<$ours>(), size_of::<$theirs>(), stringify!($ours));
    )*};
}

#[test]
fn types_have_libcs_layouts() {
    assert_sizes! {
        c::CpuSet = libc::cpu_set_t,
        c::Itimerspec = libc::itimerspec,
        c::Buffer = libc::iovec,
        c::CountedMessage = libc::mmsghdr,
        c::Linger = libc::linger,
        c::PollFd = libc::pollfd,
        c::Pthread = libc::pthread_t,
        c::Segment = libc::Elf64_Phdr,
        c::SignalAction = libc::sigaction,
        c::SignalInfo = libc::siginfo_t,
        c::SignalSet = libc::sigset_t,
        c::Statx = libc::statx,
        c::Timespec = libc::timespec,
        c::Timeval = libc::timeval,
    }
    assert!(size_of::<libc::pthread_attr_t>() <= size_of::<[u64; 8]>());
    assert_fields!(c::Itimerspec = libc::itimerspec: value = it_value);
    assert_fields!(c::LoadedObject = libc::dl_phdr_info: segments = dlpi_phdr, segment_count = dlpi_phnum, loads = dlpi_adds);
    assert_fields!(c::Message = libc::msghdr: address = msg_name, address_len = msg_namelen);
    assert_fields!(c::Message = libc::msghdr: buffers = msg_iov, control_len = msg_controllen);
    assert_fields!(c::Stat = libc::stat: device = st_dev, inode = st_ino, times = st_atime);
    assert_fields!(c::Statx = libc::statx: links = stx_nlink);
    assert_fields!(c::Segment = libc::Elf64_Phdr: address = p_vaddr, size = p_memsz);
    assert_fields!(c::SignalAction = libc::sigaction: mask = sa_mask, flags = sa_flags);
    assert_fields!(c::SignalInfo = libc::siginfo_t: code = si_code);
    assert_fields!(c::Statx = libc::statx: mode = stx_mode, inode = stx_ino, times = stx_atime);
    assert_fields!(c::Statx = libc::statx: special_device = stx_rdev_major, device = stx_dev_major);
    assert_fields!(c::TcpInfo = libc::tcp_info: unacknowledged = tcpi_unacked);
}

#[test]
fn a_signals_context_has_the_registers_where_libc_says() {
    let start = offset_of!(libc::ucontext_t, uc_mcontext) / 8;
    #[cfg(target_arch = "x86_64")]
    let (counter, frame) = (libc::REG_RIP as usize, libc::REG_RBP as usize);
    #[cfg(target_arch = "aarch64")]
    let (counter, frame) = (
        offset_of!(libc::mcontext_t, pc) / 8,
        offset_of!(libc::mcontext_t, regs) / 8 + 29,
    );
    #[cfg(target_arch = "riscv64")]
    let (counter, frame) = (libc::REG_PC, libc::REG_S0);
    assert_eq!(arch::CONTEXT, (start + counter, start + frame));
}
