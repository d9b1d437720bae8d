//! Replay tokens, to and from text.

use pattrack_scheduler::{
    Action, ActorPath, Conditions, Kind, Moment, Plan, Policy, Position, SiteKey, Switch,
};
use pattrack_search::{Contents, DEFAULT_MAX_DELAY, Token, TokenError};

fn samples() -> [Token; 3] {
    let switch = Switch {
        at: Position {
            thread: ActorPath::default().child(1),
            site: SiteKey::in_file(513, 40, 9),
            visit: 274,
            moment: Moment::After,
        },
        action: Action::on(Kind::Turn, ActorPath::default()),
    };
    let plan = Plan {
        max_delay: DEFAULT_MAX_DELAY,
        ..Plan::new(Policy::Replay(vec![switch]))
    };
    let contents = [
        Contents::Plan(plan),
        Contents::File(u32::MAX),
        Contents::Execution(vec![0, 128, u32::MAX]),
    ];
    contents.map(|contents| Token {
        test: 513,
        contents,
    })
}

#[test]
fn a_token_decodes_to_what_was_encoded() {
    for token in samples() {
        assert_eq!(Token::decode(&token.encode()).unwrap(), token);
    }
}

#[test]
fn a_token_of_format_2_keeps_its_meaning() {
    let [mut token, ..] = samples();
    if let Contents::Plan(plan) = &mut token.contents {
        plan.conditions = Conditions::of_format_2();
    }
    let text = "2804050000000040180j80bg0401r0j0jm020000fmc0";
    assert_eq!(Token::decode(text).unwrap(), token);
}

#[test]
fn a_token_of_format_3_keeps_its_meaning() {
    assert_eq!(
        samples()[0].encode(),
        "38040081000000001802g42r2401806g4g45g000009d0"
    );
}

#[test]
fn a_mistyped_or_cut_token_is_refused() {
    for text in samples().iter().map(Token::encode) {
        for index in 0..text.len() {
            let other = if &text[index..=index] == "7" {
                "8"
            } else {
                "7"
            };
            let mistyped = format!("{}{other}{}", &text[..index], &text[index + 1..]);
            assert!(Token::decode(&mistyped).is_err(), "{mistyped}");
            assert!(Token::decode(&text[..index]).is_err(), "{index}");
        }
    }
}

#[test]
fn a_token_that_stands_for_a_missing_file_names_it() {
    let (short, name) = samples()[0].in_file();
    let error = short.resolve("no-such-folder".as_ref()).unwrap_err();
    assert!(matches!(error, TokenError::Unreadable(..)));
    assert!(error.to_string().contains(&name));
}

#[test]
fn a_refused_token_is_shown_with_its_hidden_characters_spelled_out() {
    let message = Token::decode("ab\u{202e}c\x1b").unwrap_err().to_string();
    assert!(message.contains(r"`ab\u{202e}c\u{1b}`"), "{message}");
}
