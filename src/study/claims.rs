//! A paper's claims, each as a difference between cases.

use serde::Serialize;

use super::figures::Figure;

pub(super) struct Finding {
    pub claim: &'static str,
    pub figure: Figure,
    pub sign: Sign,
    /// The markets in which the paper claims it.
    pub comparisons: Vec<Comparison>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Sign {
    Rises,
    Falls,
}

/// The mean of some cases less the mean of others.
pub(super) struct Comparison {
    pub label: String,
    pub cases: Vec<String>,
    pub baselines: Vec<String>,
}

impl Comparison {
    pub fn difference(&self, value: impl Fn(&str) -> Option<f64>) -> Option<f64> {
        let mean = |cases: &[String]| {
            let sum: Option<f64> = cases.iter().map(|case| value(case)).sum();
            Some(sum? / cases.len() as f64)
        };
        Some(mean(&self.cases)? - mean(&self.baselines)?)
    }
}
