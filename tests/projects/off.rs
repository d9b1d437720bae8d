//! Says what the macros and `Id` cost.

use pattrack::{Id, event, traced};

#[traced(keys({ *count += 1; 0 }))]
fn call(count: &mut u8) {
    event!(inside({ *count += 1; 0 }));
}

fn main() {
    let mut count = 0;
    call(&mut count);
    println!("{count} keys evaluated, {} bytes in an Id", size_of::<Id>());
}
