//! A paper's claims, each tested as a difference between cases.
//!
//! Cases with the same seed have the same prices and imbalance, so differences are taken seed by
//! seed. A claim holds when the whole 95% interval lies on its side of zero.

use serde::Serialize;

use super::experiment::Experiment;
use super::figures::Figure;
use super::results::Results;
use crate::report::Estimate;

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
    fn difference(&self, value: impl Fn(&str) -> Option<f64>) -> Option<f64> {
        let mean = |cases: &[String]| {
            let sum: Option<f64> = cases.iter().map(|case| value(case)).sum();
            Some(sum? / cases.len() as f64)
        };
        Some(mean(&self.cases)? - mean(&self.baselines)?)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Evidence {
    Supports,
    Contradicts,
    IncludesZero,
    OneSeed,
}

impl Evidence {
    fn of(difference: Estimate, sign: Sign) -> Self {
        let claimed = difference.scaled(if sign == Sign::Rises { 1.0 } else { -1.0 });
        match claimed.interval() {
            None => Self::OneSeed,
            Some((low, _)) if low > 0.0 => Self::Supports,
            Some((_, high)) if high < 0.0 => Self::Contradicts,
            Some(_) => Self::IncludesZero,
        }
    }

    fn verdict(self) -> &'static str {
        match self {
            Self::Supports => "holds",
            Self::Contradicts | Self::IncludesZero => "does not hold",
            Self::OneSeed => "untested",
        }
    }

    pub fn reason(self) -> &'static str {
        match self {
            Self::Supports => "",
            Self::Contradicts => "the opposite does",
            Self::IncludesZero => "the interval includes 0",
            Self::OneSeed => "one seed gives no interval",
        }
    }
}

/// One comparison of one finding.
#[derive(Serialize)]
pub(super) struct Test<'a> {
    pub claim: &'static str,
    pub comparison: &'a str,
    cases: &'a [String],
    baselines: &'a [String],
    #[serde(serialize_with = "figure_key")]
    pub figure: Figure,
    pub unit: &'static str,
    pub claimed: Sign,
    pub difference: Estimate,
    pub paper: Option<f64>,
    pub verdict: &'static str,
    pub evidence: Evidence,
}

fn figure_key<S: serde::Serializer>(figure: &Figure, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(figure.key)
}

/// Tests each comparison on the seeds that all its cases have run, if there is one.
pub(super) fn test<'a>(experiment: &'a Experiment, results: &Results) -> Vec<Test<'a>> {
    let seeds = results.seeds();
    let mut tests = Vec::new();
    for &Finding {
        claim,
        figure,
        sign,
        ref comparisons,
    } in &experiment.findings
    {
        for comparison in comparisons {
            let on_seed = |&seed: &u64| {
                comparison.difference(|case| Some(figure.of(&results.run(case, seed)?.summary)))
            };
            let differences: Vec<f64> = seeds.iter().filter_map(on_seed).collect();
            if differences.is_empty() {
                continue;
            }
            let difference = Estimate::of(&differences);
            let evidence = Evidence::of(difference, sign);
            tests.push(Test {
                claim,
                comparison: &comparison.label,
                cases: &comparison.cases,
                baselines: &comparison.baselines,
                figure,
                unit: figure.unit.name(),
                claimed: sign,
                difference,
                paper: comparison.difference(|case| experiment.printed(figure, case)),
                verdict: evidence.verdict(),
                evidence,
            });
        }
    }
    tests
}
