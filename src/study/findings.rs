//! Testing a paper's claims.
//!
//! Cases with the same seed have the same prices and imbalance, so differences are taken seed by
//! seed. A claim holds when the whole 95% interval lies on its side of zero, and the opposite holds
//! when it lies on the other.

use serde::Serialize;

use super::claims::{Finding, Sign};
use super::equilibria::{Equilibria, figure_of};
use super::experiment::Experiment;
use super::figures::Figure;
use super::results::Results;
use crate::report::Estimate;
use crate::report::text::listed;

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
            Self::Contradicts => "the opposite holds",
            Self::IncludesZero => "undecided",
            Self::OneSeed => "untested",
        }
    }

    pub fn reason(self) -> &'static str {
        match self {
            Self::Supports => "",
            Self::Contradicts => "the interval lies on the other side of 0",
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
    /// The same difference between the cases' solved auctions.
    pub equilibrium: Option<f64>,
    pub verdict: &'static str,
    pub evidence: Evidence,
}

fn figure_key<S: serde::Serializer>(figure: &Figure, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(figure.key)
}

/// A comparison for which no seed has run all the cases.
#[derive(Serialize)]
pub(super) struct Untested<'a> {
    pub claim: &'static str,
    pub comparison: &'a str,
    #[serde(serialize_with = "figure_key")]
    pub figure: Figure,
    pub paper: Option<f64>,
    pub reason: String,
}

/// The comparisons that [`test`] has to leave out.
pub(super) fn untested<'a>(experiment: &'a Experiment, results: &Results) -> Vec<Untested<'a>> {
    let (seeds, mut untested) = (results.seeds(), Vec::new());
    for finding in &experiment.findings {
        for comparison in &finding.comparisons {
            let cases = || comparison.cases.iter().chain(&comparison.baselines);
            let has_all = |&seed: &u64| cases().all(|case| results.run(case, seed).is_some());
            if seeds.iter().any(has_all) {
                continue;
            }
            let missing = Vec::from_iter(cases().filter(|case| results.of_case(case).is_empty()));
            untested.push(Untested {
                claim: finding.claim,
                comparison: &comparison.label,
                figure: finding.figure,
                paper: comparison.difference(|case| experiment.printed(finding.figure, case)),
                reason: match missing.is_empty() {
                    true => "its cases share no seed".to_owned(),
                    false => format!("it needs {}", listed(&missing)),
                },
            });
        }
    }
    untested
}

/// Tests each comparison on the seeds that all its cases have run, if there is one.
pub(super) fn test<'a>(
    experiment: &'a Experiment,
    results: &Results,
    equilibria: &Equilibria,
) -> Vec<Test<'a>> {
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
                equilibrium: comparison
                    .difference(|case| Some(figure_of(equilibria.get(case)?, figure))),
                verdict: evidence.verdict(),
                evidence,
            });
        }
    }
    tests
}
