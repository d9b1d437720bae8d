//! Async programs whose bugs lie between their own calls, among thousands of the runtime's operations.
//! Each is compiled twice, as `buggy::SET::NAME` and `fixed::SET::NAME`.

#![cfg(test)]
#![allow(clippy::duplicate_mod, reason = "each twin compiles the one source")]

#[path = ""]
mod buggy {
    const FIXED: bool = false;

    mod held_out;
    mod tuning;
}

#[path = ""]
mod fixed {
    const FIXED: bool = true;

    mod held_out;
    mod tuning;
}

/// Work that has nothing to do with the bug: three tasks each send this many messages.
async fn chatter(messages: usize) {
    let (sender, mut receiver) = tokio::sync::mpsc::channel(4);
    for sender in [sender.clone(), sender.clone(), sender] {
        tokio::spawn(async move {
            for message in 0..messages {
                if sender.send(message).await.is_err() {
                    return;
                }
            }
        });
    }
    while receiver.recv().await.is_some() {}
}
