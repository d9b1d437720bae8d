use serde_json::json;

use crate::support::{BUFFER, piped};

#[test]
fn stats_list_what_a_pattern_can_name() {
    let expected = "\
standard input: text trace of 3 events

2 threads
  2  T0
  1  T1

3 event names
  1  close  such as close(b1)
  1  fork   such as fork(T1)
  1  write  such as write(b1)

2 objects
  2  b1  shared between threads
  1  T1

3 locations
  1  1  fork
  1  2  write
  1  3  close
";
    assert_eq!(piped(BUFFER, &["stats", "-"]).exits(0).out, expected);
}

#[test]
fn long_lists_are_cut_unless_all_is_asked_for() {
    let trace: String = (10..35).map(|at| format!("T0|a|{at}\n")).collect();
    piped(&trace, &["stats", "-"]).prints("29  a\n  and 5 more");
    piped(&trace, &["stats", "-", "--all"]).prints("34  a\n");
    let json = piped(&trace, &["stats", "-", "--format", "json"]).json();
    assert_eq!(
        json["locations"][24],
        json!({ "name": "34", "events": 1, "names": ["a"] })
    );
}
