use pattrack::pattern_test;

#[pattern_test(forbid = "close -> ")]
fn bad_pattern() {}

#[pattern_test("close -> write")]
fn no_name() {}

#[pattern_test(forbid)]
fn no_value() {}

#[pattern_test(forbid = "close" runs = 2)]
fn no_comma() {}

#[pattern_test(runs = 0)]
fn no_runs() {}

#[pattern_test(seed = 1, seed = 2)]
fn duplicate() {}

#[pattern_test(forbids = "close")]
fn unknown() {}

#[pattern_test(should_violate = false)]
fn flag_with_value() {}

#[pattern_test]
fn arguments(_count: u8) {}

#[pattern_test]
async fn asynchronous() {}

#[pattern_test]
fn generic<T>() {}

#[pattern_test]
#[test]
fn also_a_test() {}

#[pattern_test]
struct NoFunction;

fn main() {}
