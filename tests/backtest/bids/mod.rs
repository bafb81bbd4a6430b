//! The bids of a real gate.

mod as_backtested;
mod gates;
mod position;
mod published_data;

use std::sync::LazyLock;

use balancing_gym::backtest::{
    BacktestError, BidOptions, Bidding, Bids, Nobody, PolicySource, Position,
};
use balancing_gym::scenario::Scenario;
use jiff::civil::{Date, date};

use crate::support::{Act, Function, market, scenario};

const FIRST: Date = date(2024, 6, 20);
static SUMMER: LazyLock<Scenario> =
    LazyLock::new(|| scenario(market(FIRST, date(2024, 7, 5)), &[]));

fn at(time: &str) -> BidOptions {
    BidOptions {
        at: time.into(),
        position: Position {
            charge_mwh: 10.0,
            ..Position::default()
        },
        ..BidOptions::default()
    }
}

fn bid(scenario: &Scenario, options: &BidOptions) -> Result<Bids, BacktestError> {
    Bidding::new(scenario, options)?.bids(&mut Nobody)
}

/// The bids of a function, and what it was shown.
fn bid_by(act: Act, scenario: &Scenario, mut options: BidOptions) -> (Bids, Vec<Vec<f32>>) {
    options.seating.policy = Some(PolicySource::Caller(None));
    let mut policy = Function::new(act);
    let bids = Bidding::new(scenario, &options).unwrap().bids(&mut policy);
    (bids.unwrap(), policy.seen)
}
