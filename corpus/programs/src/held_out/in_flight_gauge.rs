//! A server that measures how many requests it has in flight, after cq27-dev/rag-rat#1256.
//!
//! A request counts for as long as its worker holds a clone of an `Arc`, which it drops only after
//! the response is out. A client that waits for each response can so be seen with two in flight.

use super::FIXED;
use super::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use super::sync::{Arc, mpsc};
use super::thread::{self, JoinHandle};

struct Request {
    text: &'static str,
    respond: mpsc::Sender<usize>,
}

#[derive(Default)]
struct Statistics {
    most_in_flight: AtomicUsize,
    bytes: AtomicUsize,
}

struct Server {
    requests: mpsc::Sender<Request>,
    statistics: Arc<Statistics>,
    acceptor: JoinHandle<()>,
}

impl Server {
    fn start() -> Self {
        let (requests, incoming) = mpsc::channel();
        let statistics = Arc::default();
        let shared = Arc::clone(&statistics);
        Self {
            requests,
            statistics,
            acceptor: thread::spawn(move || accept(&incoming, &shared)),
        }
    }

    fn count_words(&self, text: &'static str) -> usize {
        let (respond, response) = mpsc::channel();
        self.requests.send(Request { text, respond }).unwrap();
        response.recv().unwrap()
    }

    fn stop(self) -> Arc<Statistics> {
        drop(self.requests);
        self.acceptor.join().unwrap();
        self.statistics
    }
}

fn accept(incoming: &mpsc::Receiver<Request>, statistics: &Arc<Statistics>) {
    let gauge = Arc::new(());
    let mut workers = Vec::new();
    for request in incoming {
        let (token, statistics) = (Arc::clone(&gauge), Arc::clone(statistics));
        let in_flight = Arc::strong_count(&gauge) - 1;
        statistics.most_in_flight.fetch_max(in_flight, SeqCst);
        workers.push(thread::spawn(move || handle(&request, token, &statistics)));
    }
    workers.into_iter().for_each(|w| w.join().unwrap());
}

fn handle(request: &Request, token: Arc<()>, statistics: &Statistics) {
    let words = request.text.split_whitespace().count();
    statistics.bytes.fetch_add(request.text.len(), SeqCst);
    if FIXED {
        drop(token);
    }
    request.respond.send(words).unwrap();
}

pub fn a_sequential_client_has_one_request_in_flight() {
    let server = Server::start();
    let counts = ["one", "one two", "one two three"].map(|text| server.count_words(text));
    assert_eq!(counts, [1, 2, 3]);
    let statistics = server.stop();
    assert_eq!(statistics.bytes.load(SeqCst), 23);
    assert_eq!(statistics.most_in_flight.load(SeqCst), 1);
}
