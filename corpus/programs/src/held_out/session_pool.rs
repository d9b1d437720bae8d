//! A pool that gives each session a connection of its own, after pravega/pravega#3632.
//!
//! A new connection is listed before its first session is added, and looks idle until then. Of the
//! many clients, only two want the same host, and the second must run in that window.

use super::FIXED;
use super::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use super::sync::{Arc, Mutex};
use super::thread;

const CLIENTS: usize = 40;

struct Connection {
    host: String,
    sessions: AtomicUsize,
    bytes_sent: AtomicUsize,
}

#[derive(Default)]
struct Pool {
    connections: Mutex<Vec<Arc<Connection>>>,
}

struct Session(Arc<Connection>);

impl Session {
    fn on(connection: &Arc<Connection>) -> Self {
        connection.sessions.fetch_add(1, SeqCst);
        Self(Arc::clone(connection))
    }

    fn send(&self, request: &str) {
        self.0.bytes_sent.fetch_add(request.len(), SeqCst);
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.0.sessions.fetch_sub(1, SeqCst);
    }
}

impl Pool {
    fn reuse(&self, host: &str) -> Option<Session> {
        let connections = self.connections.lock().unwrap();
        let mut to_host = connections.iter().filter(|c| c.host == host);
        let idle = to_host.find(|c| c.sessions.load(SeqCst) == 0);
        idle.map(Session::on)
    }

    fn connect(&self, host: &str) -> Session {
        let connection = Arc::new(Connection {
            host: host.to_owned(),
            sessions: AtomicUsize::new(0),
            bytes_sent: AtomicUsize::new(0),
        });
        let session = FIXED.then(|| Session::on(&connection));
        (self.connections.lock().unwrap()).push(Arc::clone(&connection));
        session.unwrap_or_else(|| Session::on(&connection))
    }

    fn session(&self, host: &str) -> Session {
        self.reuse(host).unwrap_or_else(|| self.connect(host))
    }
}

fn host_of(segment: usize) -> String {
    format!("store-{}", if segment == 29 { 6 } else { segment })
}

pub fn open_sessions_do_not_share_a_connection() {
    let pool = Arc::new(Pool::default());
    let writers = (0..CLIENTS).map(|segment| {
        let pool = Arc::clone(&pool);
        thread::spawn(move || {
            let session = pool.session(&host_of(segment));
            session.send("setup append");
            session
        })
    });
    let writers: Vec<_> = writers.collect();
    let sessions: Vec<Session> = writers.into_iter().map(|w| w.join().unwrap()).collect();
    assert_eq!(pool.connections.lock().unwrap().len(), sessions.len());
}
