//! An async connection pool that declares the rules of its API. Every pattern test in a crate that
//! uses it is checked against them.
//!
//! `cargo pattrack test` in this folder checks the clients in `tests/client.rs`.

use pattrack::{Id, event, protocol, traced};
use tokio::sync::{Mutex, mpsc};

protocol! {
    /// Nothing is taken from a pool that has been closed. Await its users first.
    pub GET_AFTER_CLOSE = "Pool::close.exit(p) -> Pool::get(p)";

    /// A query reads its own reply. One that is cancelled leaves its reply on the way, so drop that
    /// connection instead of putting it back.
    pub REPLY_TO_A_CANCELLED_QUERY = "request(c, n) in j -> reply(c, n) in k where j != k";
}

#[derive(Default)]
pub struct Pool {
    id: Id,
    idle: Mutex<Vec<Connection>>,
}

#[traced(id = self.id)]
impl Pool {
    /// An idle connection, or else a new one.
    pub async fn get(&self) -> Connection {
        self.idle
            .lock()
            .await
            .pop()
            .unwrap_or_else(Connection::open)
    }

    pub async fn put(&self, connection: Connection) {
        self.idle.lock().await.push(connection);
    }

    pub async fn close(&self) {
        self.idle.lock().await.clear();
    }
}

/// A connection to a server that doubles numbers. Requests and replies are numbered.
pub struct Connection {
    id: Id,
    sent: u32,
    requests: mpsc::UnboundedSender<(u32, u64)>,
    replies: mpsc::UnboundedReceiver<(u32, u64)>,
}

impl Connection {
    fn open() -> Self {
        let (requests, mut incoming) = mpsc::unbounded_channel::<(u32, u64)>();
        let (outgoing, replies) = mpsc::unbounded_channel();
        tokio::spawn(async move {
            while let Some((number, value)) = incoming.recv().await {
                let _ = outgoing.send((number, 2 * value));
            }
        });
        Self {
            id: Id::new(),
            sent: 0,
            requests,
            replies,
        }
    }

    /// Asks the server to double `value`. It gives `None` if the server is gone.
    #[traced(id = self.id)]
    pub async fn query(&mut self, value: u64) -> Option<u64> {
        self.sent += 1;
        event!(request(self.id, self.sent));
        self.requests.send((self.sent, value)).ok()?;
        let (number, answer) = self.replies.recv().await?;
        event!(reply(self.id, number));
        Some(answer)
    }
}
