#[pattrack::traced]
fn broken() {
    let = 1;
}

fn main() {}
