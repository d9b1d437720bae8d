//! Room for one message. Only a long one is allocated, since the allocator may be the user's.

/// Enough for a name, a file's path and a few keys.
const INLINE: usize = 256;

pub(super) struct Buffer {
    inline: [u8; INLINE],
    len: usize,
    /// All of the message, once it has outgrown the rest.
    spilled: Vec<u8>,
}

impl Buffer {
    pub(super) fn new() -> Self {
        Self {
            inline: [0; INLINE],
            len: 0,
            spilled: Vec::new(),
        }
    }

    pub(super) fn push(&mut self, bytes: &[u8]) {
        let end = self.len + bytes.len();
        if end <= INLINE {
            self.inline[self.len..end].copy_from_slice(bytes);
        } else {
            if self.len <= INLINE {
                self.spilled.extend_from_slice(&self.inline[..self.len]);
            }
            self.spilled.extend_from_slice(bytes);
        }
        self.len = end;
    }

    pub(super) fn bytes(&self) -> &[u8] {
        self.inline.get(..self.len).unwrap_or(&self.spilled)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_of_any_length_is_kept_whole() {
        let bytes: Vec<u8> = (0..=u8::MAX).cycle().take(3 * INLINE).collect();
        for part in [1, 7, INLINE, INLINE + 1] {
            let (mut buffer, mut end) = (Buffer::new(), 0);
            for chunk in bytes.chunks(part) {
                buffer.push(chunk);
                end += chunk.len();
                assert_eq!(buffer.bytes(), &bytes[..end]);
            }
        }
    }
}
