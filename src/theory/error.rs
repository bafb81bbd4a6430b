//! How a model can fail, and the checks of its parameters.

/// A model's input that has no meaning, or no equilibrium.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum TheoryError {
    #[error("{name} is {value}, but must be {expected}")]
    Parameter {
        name: &'static str,
        value: f64,
        expected: &'static str,
    },
    #[error(
        "prequalified plants cannot hold the reserve: the share must be at least {least_share:.4}, \
         or the reserve smaller"
    )]
    TooFewPrequalified { least_share: f64 },
    #[error("the parameters are too large or too small to give finite results")]
    NotFinite,
    #[error("the energy auction of this scenario cannot be solved: {0}")]
    Market(String),
}

pub(super) fn require(
    name: &'static str,
    value: f64,
    holds: bool,
    expected: &'static str,
) -> Result<(), TheoryError> {
    if holds && value.is_finite() {
        return Ok(());
    }
    Err(TheoryError::Parameter {
        name,
        value,
        expected,
    })
}

pub(super) fn require_finite(results: impl IntoIterator<Item = f64>) -> Result<(), TheoryError> {
    let finite = results.into_iter().all(f64::is_finite);
    finite.then_some(()).ok_or(TheoryError::NotFinite)
}
