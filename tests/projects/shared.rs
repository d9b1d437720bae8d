//! Uses each shared collection from two threads.

use pattrack::collections::{SharedMap, SharedSet, SharedVec};
use pattrack::thread;

fn main() {
    let (vec, set, map) = (SharedVec::new(), SharedSet::new(), SharedMap::new());
    thread::scope(|s| {
        for _ in 0..2 {
            s.spawn(|| {
                vec.extend([1, 2]);
                set.extend([1, 2]);
                map.get_or_insert_with("visits", || 0);
                map.update("visits", |visits| *visits += 1);
            });
        }
    });
    set.remove(&1);
    println!(
        "{} {:?} {:?}",
        vec.iter().sum::<i32>(),
        Vec::from_iter(&set),
        Vec::from_iter(&map)
    );
}
