//! A TCP server checks its limit, and counts the connection afterwards.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};

use super::FIXED;

#[tokio::test]
async fn race() {
    async fn serve(open: Arc<AtomicUsize>, socket: tokio::net::TcpStream) {
        let mut socket = BufReader::new(socket);
        socket.read_line(&mut String::new()).await.unwrap();
        let is_admitted = match FIXED {
            true => open.compare_exchange(0, 1, SeqCst, SeqCst).is_ok(),
            false => {
                open.load(SeqCst) == 0 && {
                    open.fetch_add(1, SeqCst);
                    true
                }
            }
        };
        socket
            .write_all(if is_admitted { b"ok\n" } else { b"no\n" })
            .await
            .unwrap();
    }
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let (address, open) = (listener.local_addr().unwrap(), Arc::default());
    tokio::spawn(async move {
        while let Ok((socket, _)) = listener.accept().await {
            tokio::spawn(serve(Arc::clone(&open), socket));
        }
    });
    let mut clients = tokio::task::JoinSet::new();
    for _ in 0..3 {
        clients.spawn(async move {
            let mut socket = BufReader::new(tokio::net::TcpStream::connect(address).await.unwrap());
            socket.write_all(b"hello\n").await.unwrap();
            socket.lines().next_line().await.unwrap().unwrap()
        });
    }
    let answers = clients.join_all().await;
    assert_eq!(answers.iter().filter(|answer| *answer == "ok").count(), 1);
}
