//! The run's own sockets: which addresses are its own, and when nothing is on its way to them.
//!
//! The kernel delivers on loopback before the sender's call returns, but for TCP's own timers.
//! Those run in real time, so they are cut short before virtual time may move on.

use std::collections::BTreeSet;
use std::ffi::c_int;
use std::net::{Ipv4Addr, Ipv6Addr};
use std::thread::sleep;
use std::time::Duration;

use crate::library::sys::{c, option, set_option};

/// Data that is still on its way is waited for in steps of this length,
const STEP: Duration = Duration::from_millis(1);
/// and for long enough that a lost packet is sent again.
const MOST_STEPS: u32 = 1500;

/// Where a socket is.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Address {
    Path(Vec<u8>),
    Loopback(u16),
    Elsewhere,
}

impl Address {
    /// Reads a `sockaddr`.
    fn new(bytes: &[u8]) -> Option<Self> {
        let (family, rest) = bytes.split_first_chunk()?;
        let port = || Some(Self::Loopback(u16::from_be_bytes(*rest.first_chunk()?)));
        let is_local = |ip: Ipv4Addr| ip.is_loopback() || ip.is_unspecified();
        match u16::from_ne_bytes(*family) {
            c::AF_UNIX => Some(Self::Path(match rest.first()? {
                0 => rest.to_vec(),
                _ => rest.split(|&byte| byte == 0).next()?.to_vec(),
            })),
            c::AF_INET if is_local(Ipv4Addr::from(*rest.get(2..)?.first_chunk::<4>()?)) => port(),
            c::AF_INET6 => {
                let ip = Ipv6Addr::from(*rest.get(6..)?.first_chunk::<16>()?);
                let is_mapped = ip.to_ipv4_mapped().is_some_and(is_local);
                match ip.is_loopback() || ip.is_unspecified() || is_mapped {
                    true => port(),
                    false => Some(Self::Elsewhere),
                }
            }
            _ => Some(Self::Elsewhere),
        }
    }
}

#[derive(Default)]
pub(crate) struct Sockets {
    bound: BTreeSet<Address>,
    /// The TCP sockets that have been used,
    streams: BTreeSet<c_int>,
    /// and those of them that have been since all were last at rest.
    active: BTreeSet<c_int>,
}

fn has_unsent_data(fd: c_int) -> bool {
    let mut bytes: c_int = 0;
    // SAFETY: it writes one `int`.
    unsafe { c::ioctl(fd, c::SIOCOUTQNSD, &raw mut bytes) == 0 && bytes > 0 }
}

fn is_in_flight(fd: c_int) -> bool {
    option::<c::TcpInfo>(fd, c::IPPROTO_TCP, c::TCP_INFO).is_some_and(|it| it.unacknowledged > 0)
}

impl Sockets {
    /// Notes the address that `fd` has been bound to.
    pub(crate) fn add_address_of(&mut self, fd: c_int) {
        let (mut bytes, mut len) = ([0; 128], 128);
        // SAFETY: at most `len` bytes are written.
        if unsafe { c::getsockname(fd, bytes.as_mut_ptr(), &mut len) } == 0 {
            let address = bytes.get(..len as usize).and_then(Address::new);
            self.bound
                .extend(address.filter(|it| *it != Address::Elsewhere));
        }
    }

    /// Whether the `sockaddr` in `bytes` is one that the run has not bound.
    pub(crate) fn is_foreign(&self, bytes: &[u8]) -> bool {
        Address::new(bytes).is_some_and(|address| !self.bound.contains(&address))
    }

    /// Sends what Nagle's algorithm holds back on `fd`, which has just been used. Returns `false`
    /// if data is left, because how the kernel cuts up the rest depends on real time.
    pub(crate) fn flush(&mut self, fd: c_int) -> bool {
        let Some(no_delay) = option::<c_int>(fd, c::IPPROTO_TCP, c::TCP_NODELAY) else {
            return true;
        };
        self.active.insert(fd);
        self.streams.insert(fd);
        if !has_unsent_data(fd) {
            return true;
        }
        set_option(fd, c::IPPROTO_TCP, c::TCP_NODELAY, 1);
        set_option(fd, c::IPPROTO_TCP, c::TCP_NODELAY, no_delay);
        !has_unsent_data(fd)
    }

    pub(crate) fn remove(&mut self, fd: c_int) {
        self.streams.remove(&fd);
    }

    /// Waits until whatever the sockets have sent has arrived, or `has_news` says that some has.
    pub(super) fn settle(&mut self, mut has_news: impl FnMut() -> bool) {
        for step in 0..MOST_STEPS {
            self.active.retain(|&fd| is_in_flight(fd));
            if has_news() || self.active.is_empty() {
                return;
            }
            // This sends the acknowledgements that are being delayed.
            for &fd in &self.streams {
                set_option(fd, c::IPPROTO_TCP, c::TCP_QUICKACK, 1);
            }
            sleep(STEP * step.min(1));
        }
        self.active.clear();
    }
}
