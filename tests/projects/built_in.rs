//! Lists the events in a program that has none of its own.

fn main() {
    for op in pattrack::__private::OPS {
        println!("event {}", op.name);
    }
}
