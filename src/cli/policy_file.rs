//! Reading the policy files that flags name.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Context;

use crate::agent::{FittedPolicy, Policies};
use crate::scenario::Scenario;

/// Reads `FILE`, or `BIDDER=FILE` for the file's only policy in that bidder's seat, or
/// `BIDDER:TRAINED=FILE` for the policy of its bidder `TRAINED` there.
pub fn read(argument: &Path, scenario: &Scenario) -> anyhow::Result<FittedPolicy> {
    let text = argument.to_str().filter(|_| !argument.exists());
    let parts = text.and_then(|text| text.split_once('='));
    let Some((seat, path)) = parts.filter(|(_, path)| Path::new(path).exists()) else {
        return read_file(argument);
    };
    let names = seat.split_once(':');
    let (bidder, trained_as) = names.map_or((seat, None), |(bidder, name)| (bidder, Some(name)));
    let policy = read_file(Path::new(path))?.reseated(trained_as, &[bidder.to_owned()], scenario);
    policy.with_context(|| path.to_owned())
}

fn read_file(path: &Path) -> anyhow::Result<FittedPolicy> {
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
        let policy = read(path, scenario)?;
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
