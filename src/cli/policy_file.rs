//! Reading the policy files that flags name.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Context;

use crate::agent::{FittedPolicy, Policies};
use crate::scenario::Scenario;

pub fn read(path: &Path) -> anyhow::Result<FittedPolicy> {
    let bytes = fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    FittedPolicy::from_bytes(&bytes).with_context(|| path.display().to_string())
}

/// The bidders of some policy files, apart from those that are `taken`.
pub fn opponents(
    paths: &[PathBuf],
    scenario: &Scenario,
    taken: &[&str],
) -> anyhow::Result<Policies> {
    let mut policies = Policies::new();
    for path in paths {
        let policy = read(path)?;
        let mut bidders = policy.bidders();
        bidders.retain(|bidder| !taken.contains(bidder));
        anyhow::ensure!(
            !bidders.is_empty(),
            "{} holds no opponent: it was trained only for {:?}",
            path.display(),
            policy.bidders()
        );
        for bidder in bidders {
            let seat = policy
                .seat(scenario, bidder)
                .with_context(|| path.display().to_string())?;
            policies.push((bidder.to_owned(), seat));
        }
    }
    Ok(policies)
}
