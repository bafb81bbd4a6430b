//! The name of a batch in the live page's address. A batch's number would not do, since a new
//! server counts from 1 again.

use crate::server::error::{Error, Result};

/// No key can be taken for a number, or for the word `secret`.
pub(super) fn is_valid(key: &str) -> bool {
    (8..=64).contains(&key.len())
        && key.starts_with(|letter: char| letter.is_ascii_alphabetic())
        && key
            .chars()
            .all(|it| it.is_ascii_alphanumeric() || it == '-')
}

/// Checks a client's key, or draws one if there is a page to show the batch on.
pub(in crate::server) fn settle(key: &mut String, has_live_page: bool) -> Result<()> {
    if key.is_empty() && has_live_page {
        *key = format!("b{:016x}", rand::random::<u64>());
    }
    if !key.is_empty() && !is_valid(key) {
        return Err(Error::invalid(
            "`page_key` must be a letter, and then 7 to 63 letters, digits and hyphens",
        ));
    }
    Ok(())
}
