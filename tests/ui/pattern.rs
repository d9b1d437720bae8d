use pattrack::{pattern, protocol};

pattern!(ARROWS = "close(b) -> -> write(b)");
pattern!(ESCAPED = "\"main\": close -> \
                    write(");
pattern!(EMPTY = "");
pattern!(NUMBER = 7);
pattern!(BYTES = b"close");
protocol!(RAW = r#"close("a" "b")"#);

fn main() {}
