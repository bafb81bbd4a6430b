//! Slices, observed prices and trades, worked by hand.
//!
//! The listed bids upward are 10 MW at 40 €/MWh, 30 MW at 70, and the rest at 200. A need of 20 MW
//! has the slices 70, 20, 6, 3 and 1 MW, each of 0.05 hours.

use std::sync::Arc;

use balancing_gym::series::{Kind, Series};

use super::support::*;
use crate::support::*;

const SHORT: Values = Values {
    needs: [20.0, 0.0],
    ..CALM
};

/// The MWh and the payment of an upward offer.
fn upward(values: Values, settings: &str, up: [f32; 2]) -> [f64; 2] {
    let product = Desk::new(values, settings, "", fcr(0.0)).deliver(Offers {
        up,
        ..Offers::default()
    });
    let activation = product.battery().energy[0];
    [activation.activated_mwh, activation.payment_eur]
}

#[test]
fn a_need_is_cleared_in_five_slices() {
    // It wins the first slice at the list's 200, and sets the price of the second.
    assert_all_close(
        upward(SHORT, "", [50.0, 10.0]),
        &[1.0, 0.5 * 200.0 + 0.5 * 50.0],
    );
    assert_all_close(
        upward(SHORT, "energy.slices=false", [50.0, 10.0]),
        &[2.5, 2.5 * 50.0],
    );
    // A mean of 400 MW swings as one of 150 does: 775, 400, 295, 272.5 and 257.5.
    let large = Desk::new(
        Values {
            needs: [400.0, 0.0],
            ..CALM
        },
        "",
        "",
        fcr(0.0),
    )
    .deliver(Offers::default());
    assert_all_close(
        [large.quarters[0].activated_mw, large.quarters[0].price],
        &[400.0, 200.0],
    );
}

#[test]
fn setpoints_give_the_slices() {
    let mut data = series(5, |_| SHORT);
    let row = [30.0, 25.0, 20.0, 15.0, 10.0, 0.0, 0.0, 0.0, 0.0, 0.0];
    let setpoints = Series::of_kind(Kind::Setpoints, MONDAY, 15, row.repeat(96 * 5)).unwrap();
    data.set(Kind::Setpoints, Some(Arc::new(setpoints)));
    let product = Desk::on(data, "", "", fcr(0.0)).deliver(Offers {
        up: [50.0, 10.0],
        ..Offers::default()
    });
    assert_close(
        product.battery().energy[0].activated_mwh,
        0.05 * (10.0 + 10.0 + 10.0 + 5.0),
    );
}

#[test]
fn a_bidder_that_covers_a_whole_slice_is_paid_the_markets_price() {
    let paid = 0.5 * 200.0 + 0.5 * 40.0;
    assert_all_close(upward(SHORT, "", [0.0, 10.0]), &[1.5, paid + 0.5 * 40.0]);
    assert_all_close(
        upward(SHORT, "energy.market_sets_price=false", [0.0, 10.0]),
        &[1.5, paid],
    );
}

#[test]
fn the_ladder_is_moved_to_the_observed_price_and_a_spike_belongs_to_the_peak() {
    // Unmoved, the slices cost 200, 70, 40, 40 and 40 €/MWh, which is 158 by volume.
    for (observed, prices) in [
        (f64::NAN, [200.0, 70.0, 40.0, 40.0, 40.0]),
        (100.0, [142.0, 12.0, -18.0, -18.0, -18.0]),
        (258.0, [300.0, 170.0, 140.0, 140.0, 140.0]),
        (958.0, [1300.0, 170.0, 140.0, 140.0, 140.0]),
        (14_000.0, [15_000.0, 15_000.0, 8240.0, 140.0, 140.0]),
    ] {
        let values = Values {
            observed: [observed, f64::NAN],
            ..SHORT
        };
        let alone = Desk::new(values, "", "", fcr(0.0)).deliver(Offers::default());
        assert_close(
            alone.quarters[0].cost_eur,
            5.0 * if observed.is_nan() { 158.0 } else { observed },
        );
        assert_all_close(
            upward(values, "", [-100.0, 1.0]),
            &[0.25, 0.05 * prices.iter().sum::<f64>()],
        );
    }
}

#[test]
fn downward_the_peak_comes_last_and_the_observed_price_is_what_the_bidder_pays() {
    // The operator's costs are -45, -45, -45, -10 and 30, which is 14.5 by volume.
    let values = Values {
        needs: [0.0, 20.0],
        observed: [f64::NAN, -24.5],
        ..CALM
    };
    let alone = Desk::new(values, "", "", fcr(0.0)).deliver(Offers::default());
    assert_close(alone.quarters[0].cost_eur, 5.0 * 24.5);
    let product = Desk::new(values, "", "", fcr(0.0)).deliver(Offers {
        down: [-20.0, 5.0],
        ..Offers::default()
    });
    let activation = product.battery().energy[1];
    assert_all_close(
        [activation.activated_mwh, activation.payment_eur],
        &[0.25, 0.25 * 40.0],
    );
}

#[test]
fn a_need_beyond_the_list_does_not_pay_a_bid_at_the_price_limit() {
    let values = Values {
        needs: [1500.0, 0.0],
        observed: [300.0, f64::NAN],
        ..CALM
    };
    assert_all_close(upward(values, "", [15_000.0, 10.0]), &[0.0, 0.0]);
}

#[test]
fn the_directions_take_turns_in_each_slice_and_each_has_its_losses() {
    let values = Values {
        needs: [500.0, 500.0],
        ..CALM
    };
    // Upward leads in three slices. At full power it leaves no time for the other direction.
    for (mw, [up_mwh, down_mwh]) in [(10.0, [1.5, 1.0]), (5.0, [1.25, 1.25])] {
        let mut desk = Desk::new(values, "", "efficiency=0.81 energy_mwh=100", fcr(0.0));
        let product = desk.deliver(Offers {
            up: [0.0, mw],
            down: [100.0, mw],
            sale: 0.0,
        });
        assert_all_close(
            product.battery().energy.map(|it| it.activated_mwh),
            &[up_mwh, down_mwh],
        );
        assert_close(
            product.store().charge_mwh,
            50.0 - up_mwh / 0.9 + down_mwh * 0.9,
        );
    }
    // Beside a sale of 2 MW, 2 MW downward only cancel it, and 2 MW upward leave the store.
    let mut desk = Desk::new(values, "", "efficiency=0.81 energy_mwh=100", fcr(0.0));
    let product = desk.deliver(Offers {
        up: [0.0, 2.0],
        down: [100.0, 2.0],
        sale: 2.0,
    });
    assert_close(product.store().charge_mwh, 50.0 - 0.5 / 0.9);
}

#[test]
fn a_trade_is_made_at_the_intraday_price_with_its_spread_and_impact() {
    let cash = |sale| {
        Desk::new(CALM, "", "", fcr(0.0))
            .deliver(Offers::sale(sale))
            .store()
            .trade_eur
    };
    assert_close(cash(4.5), 4.5 / 4.0 * (60.0 - 3.45));
    assert_close(cash(-10.0), -10.0 / 4.0 * (60.0 + 4.0));
}
