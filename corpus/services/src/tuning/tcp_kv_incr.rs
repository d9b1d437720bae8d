//! A TCP server reads a counter and writes it back under two separate locks.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};

use super::FIXED;

#[tokio::test]
async fn race() {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let addr = listener.local_addr().unwrap();
    let db = Arc::new(Mutex::new(HashMap::<String, u64>::new()));
    let theirs = db.clone();
    tokio::spawn(async move {
        loop {
            let (socket, _) = listener.accept().await.unwrap();
            let db = theirs.clone();
            tokio::spawn(async move {
                let (reader, mut writer) = socket.into_split();
                let mut lines = BufReader::new(reader).lines();
                while let Ok(Some(key)) = lines.next_line().await {
                    let value = if FIXED {
                        let mut map = db.lock().unwrap();
                        let count = map.entry(key).or_default();
                        *count += 1;
                        *count
                    } else {
                        let value = db.lock().unwrap().get(&key).copied().unwrap_or(0) + 1;
                        db.lock().unwrap().insert(key, value);
                        value
                    };
                    writer
                        .write_all(format!("{value}\n").as_bytes())
                        .await
                        .unwrap();
                }
            });
        }
    });
    let clients: Vec<_> = (0..2)
        .map(|client| {
            tokio::spawn(async move {
                let (reader, mut writer) = tokio::net::TcpStream::connect(addr)
                    .await
                    .unwrap()
                    .into_split();
                let mut lines = BufReader::new(reader).lines();
                for key in [
                    format!("own{client}\n"),
                    "shared\n".into(),
                    format!("own{client}\n"),
                ] {
                    writer.write_all(key.as_bytes()).await.unwrap();
                    lines.next_line().await.unwrap();
                }
            })
        })
        .collect();
    for client in clients {
        client.await.unwrap()
    }
    assert_eq!(db.lock().unwrap()["shared"], 2);
}
