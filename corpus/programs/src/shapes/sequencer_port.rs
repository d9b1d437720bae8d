//! ConVul's CVE-2017-15265: a port is listed, and so can be deleted, before its creator is done.

use super::sync::Mutex;
use super::sync::atomic::{AtomicBool, AtomicU32, Ordering::SeqCst};
use super::{FIXED, spawn_numbered, thread};

#[derive(Default)]
struct Client {
    ports: Mutex<Vec<u32>>,
    port_users: AtomicU32,
    is_port_freed: AtomicBool,
}

impl Client {
    fn release_port(&self) {
        if self.port_users.fetch_sub(1, SeqCst) == 1 {
            self.is_port_freed.store(true, SeqCst);
        }
    }

    fn create_port(&self) {
        self.port_users.store(1 + u32::from(FIXED), SeqCst);
        self.ports.lock().unwrap().push(7);
        assert!(!self.is_port_freed.load(SeqCst));
        if FIXED {
            self.release_port();
        }
    }

    fn delete_port(&self) {
        let port = self.ports.lock().unwrap().pop();
        if port.is_some() {
            self.release_port();
        }
    }
}

pub fn scoped() {
    let client = Client::default();
    thread::scope(|s| {
        s.spawn(|| client.create_port());
        s.spawn(|| client.delete_port());
    });
}

pub fn looped() {
    spawn_numbered(Client::default(), 2, |client, index| match index {
        0 => client.create_port(),
        _ => client.delete_port(),
    });
}
