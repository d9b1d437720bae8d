//! Vectors that are indexed by an id, and grow as ids appear.

/// The item at `index`, after growing `items` to have one.
pub(super) fn grown<T: Default>(items: &mut Vec<T>, index: usize) -> &mut T {
    if index >= items.len() {
        items.resize_with(index + 1, T::default);
    }
    &mut items.as_mut_slice()[index]
}
