//! Bytes as digits and lower-case letters, without those that are easily confused.

const DIGITS: &[u8; 32] = b"0123456789abcdefghjkmnpqrstvwxyz";

pub(super) fn encode(bytes: &[u8]) -> String {
    let bit = |index: usize| bytes.get(index / 8).map_or(0, |b| (b >> (index % 8)) & 1);
    let digit = |start: usize| (0..5).map(|n| bit(start + n) << n).sum::<u8>();
    let starts = (0..bytes.len() * 8).step_by(5);
    starts
        .map(|s| char::from(DIGITS[usize::from(digit(s))]))
        .collect()
}

pub(super) fn decode(text: &str) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    let (mut bits, mut count) = (0, 0);
    for digit in text.bytes() {
        bits |= DIGITS.iter().position(|&known| known == digit)? << count;
        count += 5;
        if count >= 8 {
            bytes.push(bits as u8);
            (bits, count) = (bits >> 8, count - 8);
        }
    }
    (bits == 0 && count < 5).then_some(bytes)
}
