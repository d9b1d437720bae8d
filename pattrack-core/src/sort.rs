//! One copy of std's sort, for all the places where speed does not matter.
//!
//! Each direct use of `slice::sort` compiles tens of kilobytes, in every user's test build.

use std::cmp::Ordering;

/// Sorts `items` by `key`, keeping equal ones in order.
///
/// ```
/// let mut words = ["ccc", "b", "dd", "a"];
/// pattrack_core::sort::by_key(&mut words, |word| word.len());
/// assert_eq!(words, ["b", "a", "dd", "ccc"]);
/// ```
pub fn by_key<T, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    let compare = |one: usize, other: usize| key(&items[one]).cmp(&key(&items[other]));
    let sources = order(items.len(), &compare);
    arrange(sources, &mut |one, other| items.swap(one, other));
}

/// For each place in the sorted order, where its item is now.
fn order(len: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut sources: Vec<usize> = (0..len).collect();
    sources.sort_unstable_by(|&one, &other| compare(one, other).then(one.cmp(&other)));
    sources
}

/// Goes round each cycle of the permutation.
fn arrange(mut sources: Vec<usize>, swap: &mut dyn FnMut(usize, usize)) {
    for start in 0..sources.len() {
        let mut place = start;
        while sources[place] != start {
            let source = std::mem::replace(&mut sources[place], place);
            swap(place, source);
            place = source;
        }
        sources[place] = place;
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_agrees_with_std_on_every_short_list() {
        for code in 0..4u32.pow(6) {
            let mut ours: Vec<(u32, u32)> = (0..6).map(|n| ((code >> (2 * n)) % 4, n)).collect();
            let mut stds = ours.clone();
            super::by_key(&mut ours, |item| item.0);
            stds.sort_by_key(|item| item.0);
            assert_eq!(ours, stds);
        }
    }
}
