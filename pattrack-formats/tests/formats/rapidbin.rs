use crate::support::{assert_has, error, events};

fn file(count: u64, events: &[[u64; 4]]) -> Vec<u8> {
    let mut bytes = vec![0, 2, 0, 0, 0, 1, 0, 0, 0, 1];
    bytes.extend(count.to_be_bytes());
    for [thread, operation, operand, location] in events {
        bytes.extend((thread | operation << 10 | operand << 14 | location << 48).to_be_bytes());
    }
    bytes
}

#[test]
fn each_operation_reads_as_its_text_form() {
    let words: Vec<_> = (0..10)
        .map(|operation| [1, operation, 7, operation])
        .collect();
    let text = "T1|acq(7)|0\nT1|rel(7)|1\nT1|r(7)|2\nT1|w(7)|3\nT1|fork(7)|4\nT1|join(7)|5\n\
                T1|begin|6\nT1|end|7\nT1|req(7)|8\nT1|branch|9";
    assert_eq!(
        events(file(20, &words.repeat(2))),
        events([text, text].join("\n"))
    );
}

#[test]
fn fields_use_all_their_bits_and_sign_bits_are_ignored() {
    let mut bytes = file(1 | 1 << 63, &[[1023, 3, (1 << 34) - 1, 0xffff]]);
    bytes[0] |= 0x80;
    assert_eq!(events(bytes), ["T1023 w(17179869183) 32767 [Write 0]"]);
}

#[test]
fn every_cut_is_an_error() {
    let bytes = file(2, &[[0, 3, 1, 1], [1, 2, 1, 2]]);
    for length in 1..bytes.len() {
        assert_has(&error(&bytes[..length]), "cut off");
    }
}

#[test]
fn a_header_must_count_the_events() {
    assert_has(&error(file(1, &[[0; 4]; 2])), "goes on after the 1 events");
    assert_has(&error(file(0, &[])), "no events");
    assert_has(&error([0xff; 26]), "no operation 15");
    let huge = [&[0x7f][..], &[0xff; 17], &[0; 8]].concat();
    assert_has(&error(huge), "cut off at event 2");
}
