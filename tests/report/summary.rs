//! The summary of a day that is worked by hand.

use std::sync::Arc;

use balancing_gym::env::Policy;
use balancing_gym::random::Key;
use balancing_gym::report::{Summary, Trace};
use balancing_gym::scenario::Scenario;
use balancing_gym::series::{Data, Series};

use crate::support::assert_close;
use balancing_gym::market::Auction;

/// At a day-ahead price of 40, `cheap` sells 30 MW up at 10 €/MW/h and `dear` 20 MW at 20 €/MW/h.
const MARKET: &str = r#"
days = 1
[capacity]
demand_up_mw = 50
demand_down_mw = 0
[[bidders]]
name = "cheap"
units = [{ name = "a", capacity_mw = 60, cost_eur_per_mwh = 50, min_load = 0.5 }]
[[bidders]]
name = "dear"
units = [{ name = "b", capacity_mw = 80, cost_eur_per_mwh = 60, min_load = 0.5 }]
"#;

/// Every hour is short by 10, 40 and 60 MW, and then long by 8.
fn summary(overrides: &[(&str, &str)], policies: Vec<(String, Arc<dyn Policy>)>) -> Summary {
    let midnight = "2030-01-01T00:00:00+01:00"
        .parse::<jiff::Timestamp>()
        .unwrap()
        .as_second();
    let series =
        |start, minutes, values| Some(Arc::new(Series::new(start, minutes, values).unwrap()));
    let data = Data {
        // The first day's forecast needs the day before.
        prices: series(midnight - 86_400, 60, vec![40.0; 72]),
        imbalance: series(midnight, 15, [10.0, 40.0, 60.0, -8.0].repeat(48)),
        ..Data::default()
    };
    let scenario = Scenario::new(MARKET, &[], data)
        .unwrap()
        .with(overrides)
        .unwrap();
    Trace::play(&scenario, policies, Key::new(0))
        .unwrap()
        .summary
}

#[test]
fn capacity_prices_are_weighted_by_volume() {
    let up = summary(&[], vec![]).capacity.up;
    assert_close(up.cost_eur, 24.0 * (30.0 * 10.0 + 20.0 * 20.0));
    assert_close(up.mean_price, 14.0);
    assert_close(up.mean_marginal_price, 20.0);
}

#[test]
fn energy_prices_are_weighted_by_volume_and_the_rest_is_unserved() {
    let summary = summary(&[], vec![]);
    let (up, down) = (&summary.energy.up, &summary.energy.down);
    assert_close(up.activated_mwh, 6.0 * (10.0 + 40.0 + 50.0));
    assert_close(up.unserved_mwh, 6.0 * 10.0);
    assert_close(up.mean_price, (10.0 * 50.0 + 90.0 * 60.0) / 100.0);
    assert_close(down.unserved_mwh, 6.0 * 8.0);
    assert_eq!((down.activated_mwh, down.mean_price), (0.0, 0.0));
    assert_close(summary.total_cost_eur, 24.0 * 700.0 + 600.0 * 59.0);
    assert_close(
        summary.bidders["cheap"].profit_eur,
        6.0 * 60.0 * (60.0 - 50.0),
    );
}

#[test]
fn pay_as_bid_lowers_the_price_paid_and_not_the_marginal_bid() {
    let up = summary(&[("energy.pricing", "pay_as_bid")], vec![])
        .energy
        .up;
    assert_close(up.mean_price, (70.0 * 50.0 + 30.0 * 60.0) / 100.0);
    assert_close(up.mean_marginal_price, 59.0);
}

#[test]
fn a_bidder_is_pivotal_when_its_rivals_cannot_meet_the_demand() {
    let summary = summary(&[("capacity.demand_up_mw", "35")], vec![]);
    let (cheap, dear) = (&summary.bidders["cheap"], &summary.bidders["dear"]);
    assert_eq!(
        (
            cheap.capacity.up.share_pivotal,
            dear.capacity.up.share_pivotal
        ),
        (0.0, 1.0)
    );
    // The awards are 30 and 5 MW, and only 10 MW can be had without `dear`.
    assert_close(cheap.energy.up.share_pivotal, 1.0);
    assert_close(dear.energy.up.share_pivotal, 2.0 / 3.0);
}

/// Bids one relative energy price in both directions.
struct Markup(f32);

impl Policy for Markup {
    fn decides(&self, kind: Auction) -> bool {
        kind == Auction::Energy
    }

    fn act(&self, _: Auction, _: &[f32], action: &mut [f32]) {
        action.copy_from_slice(&[self.0, 1.0, self.0, 1.0]);
    }
}

#[test]
fn a_markup_counts_as_above_cost_in_both_directions() {
    // In the money, `cheap` sells capacity down.
    let both = [
        ("capacity.demand_down_mw", "20"),
        ("bidders.cheap.units.a.cost_eur_per_mwh", "30"),
    ];
    for (markup, expected) in [(0.2, (1.0, 0.0)), (0.0, (0.0, 0.0)), (-0.2, (0.0, 1.0))] {
        let policy = |name: &str| (name.to_owned(), Arc::new(Markup(markup)) as Arc<dyn Policy>);
        let summary = summary(&both, vec![policy("cheap"), policy("dear")]);
        for bidding in [
            &summary.bidders["cheap"].energy.down,
            &summary.bidders["dear"].energy.up,
        ] {
            assert_eq!(bidding.bids, 24.0);
            assert_eq!(
                (bidding.share_above_cost, bidding.share_below_cost),
                expected
            );
        }
    }
}
