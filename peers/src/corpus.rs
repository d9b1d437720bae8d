//! The corpus's programs, built on any tool's `sync` and `thread`.

/// These need timeouts or the destructors of std's thread-locals, which Shuttle does not have.
pub const BEYOND_SHUTTLE: [&str; 3] = ["idle_worker", "pool_hand_off", "span_buffer"];

#[derive(Clone, Copy, Debug)]
pub enum Set {
    Reports,
    Shapes,
}

pub struct Program {
    pub name: &'static str,
    pub body: fn(),
}

/// How each of the corpus's sets lists itself. Neither tool sees the bugs of the second kind.
macro_rules! programs {
    ($($name:ident = $body:expr;)* $(@whole_program_only $($rest:tt)*)?) => {
        pub const PROGRAMS: &[$crate::corpus::Program] = &[$($crate::corpus::Program {
            name: stringify!($name),
            body: $body,
        }),*];
    };
}

/// Builds one twin of every program on `$tool`, with a function `of` that lists a set.
macro_rules! corpus_on {
    ($tool:ident, fixed = $fixed:literal) => {
        use $crate::corpus::{BEYOND_SHUTTLE, Program, Set};
        use $tool::{sync, thread};

        const FIXED: bool = $fixed;

        #[allow(dead_code)]
        mod held_out;
        mod shapes;
        #[allow(dead_code)]
        mod tuning;

        pub fn of(set: Set) -> impl Iterator<Item = &'static Program> {
            let lists: &[&[Program]] = match set {
                Set::Reports => &[tuning::PROGRAMS, held_out::PROGRAMS],
                Set::Shapes => &[shapes::PROGRAMS],
            };
            let programs = lists.iter().copied().flatten();
            programs.filter(|program| !BEYOND_SHUTTLE.contains(&program.name))
        }
    };
}
