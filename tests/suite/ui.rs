//! Each misuse of a macro is an error at the right place. `TRYBUILD=overwrite` updates the files.

#[test]
fn misuse_is_a_compile_error() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
