//! Lists the events in a program that has none of its own.

fn main() {
    for op in pattrack::__private::PATTRACK_OPS {
        println!("event {}", op.name);
    }
}
