use super::*;
use crate::pattern::EventKind;

fn messages() -> [Message<'static>; 4] {
    let label = Label {
        role: Role::Convert(LockMode::Upgradable),
        pairing: Pairing::Forgets,
        action: Action {
            writes: true,
            is_probe: false,
            is_timeout: true,
        },
        ..Label::mark("Pool::gét", Phase::Resume, ("src/pool.rs", 40))
    };
    let keys = vec![
        Value::Object(ObjectKind::Iter, u64::MAX),
        Value::Int(i128::MIN),
        Value::Bool(true),
        Value::Text("a\n"),
        Value::Hash(7),
    ];
    let declaration = Declaration {
        patterns: vec![("a -> b".into(), None, Some("Why.".into()))],
        own: 1,
        runs: Some(3),
        max_delay: Some(Duration::from_millis(50)),
        should_violate: true,
        should_panic: Some(String::new()),
        ..Declaration::default()
    };
    [
        Message::Event(label, keys),
        Message::Declared(declaration),
        Message::Returned,
        Message::OwnSearch,
    ]
}

#[test]
fn a_message_is_read_as_it_was_written_and_a_part_of_one_never_is() {
    for message in messages() {
        let bytes = message.to_bytes();
        assert_eq!(Message::read(&bytes), Some(message.clone()));
        for length in 0..bytes.len() {
            assert_ne!(Message::read(&bytes[..length]), Some(message.clone()));
        }
    }
}

#[test]
fn a_list_is_found_among_other_output() {
    let kind = EventKind {
        name: "Pool::get".into(),
        phase: Phase::Exit,
        keys: 2,
    };
    let output = format!("starting{}a: test", list([kind.clone()].into_iter()));
    assert_eq!(parse_list(&output), [kind]);
}
