//! Leaving settings out of a scenario's text.

/// A setting that came after the first release is written only when it is used, so that a scenario
/// without it keeps its text, and every server can read it.
pub(crate) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
