//! The `vec!` of the recorded `Vec`.

/// [`std::vec!`], for [`collections::Vec`](crate::collections::Vec).
#[doc(hidden)]
#[macro_export]
macro_rules! __pattrack_vec {
    ($($elements:tt)*) => {
        $crate::collections::Vec::__from_std(::std::vec![$($elements)*])
    };
}
