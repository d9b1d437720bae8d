//! Which addresses of sockets are the run's own. Any other belongs to the outside.

use std::collections::BTreeSet;
use std::net::{Ipv4Addr, Ipv6Addr};

const AF_UNIX: u16 = 1;
const AF_INET: u16 = 2;
const AF_INET6: u16 = 10;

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
            AF_UNIX => Some(Self::Path(match rest.first()? {
                0 => rest.to_vec(),
                _ => rest.split(|&byte| byte == 0).next()?.to_vec(),
            })),
            AF_INET if is_local(Ipv4Addr::from(*rest.get(2..)?.first_chunk::<4>()?)) => port(),
            AF_INET6 => {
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

/// Those that the run has bound.
#[derive(Default)]
pub(crate) struct Addresses(BTreeSet<Address>);

impl Addresses {
    /// Notes that a socket has been bound to the `sockaddr` in `bytes`.
    pub(crate) fn add(&mut self, bytes: &[u8]) {
        (self.0).extend(Address::new(bytes).filter(|it| *it != Address::Elsewhere));
    }

    /// Whether the `sockaddr` in `bytes` is one that the run has not bound.
    pub(crate) fn is_outside(&self, bytes: &[u8]) -> bool {
        Address::new(bytes).is_some_and(|address| !self.0.contains(&address))
    }
}
