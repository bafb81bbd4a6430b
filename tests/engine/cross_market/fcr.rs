//! FCR, worked by hand.

use balancing_gym::market::Auction;

use super::support::*;
use crate::support::*;

#[test]
fn a_bid_at_or_under_the_published_price_wins_in_full_and_gets_it_for_the_block() {
    let values = Values {
        fcr_price: 80.3,
        ..CALM
    };
    for (price, won_mw) in [(0.0, 8.0), (80.3, 8.0), (80.31, 0.0)] {
        let mut desk = Desk::new(
            values,
            "",
            "",
            Reserves {
                fcr: [price, 8.0],
                ..Reserves::default()
            },
        );
        let block = Vec::from_iter((0..16).map(|_| desk.deliver(Offers::default())));
        assert_close(block[0].battery().fcr.awarded_mw, won_mw);
        assert_close(block.iter().map(|it| it.profit().fcr).sum(), won_mw * 80.3);
        assert_close(
            block.iter().map(|it| it.profit().total()).sum(),
            won_mw * 80.3,
        );
    }
}

#[test]
fn each_mw_holds_a_quarter_more_of_power_and_its_energy_in_both_directions() {
    let nine = [0.0, 9.0, 0.0, 0.0, 0.0, 0.0];
    assert!(
        Desk::new(CALM, "", "", fcr(0.0))
            .refusal(nine)
            .contains("from 0 to 8 MW of FCR")
    );
    // 4.15 MWh hold 5 MW in both directions.
    let small = Desk::new(CALM, "", "energy_mwh=4.15", fcr(0.0));
    assert!(small.refusal(nine).contains("from 0 to 5 MW of FCR"));

    let mut desk = Desk::new(CALM, "", "", fcr(4.0));
    let refusal = desk
        .go_to(Auction::Capacity)
        .refusal([1.0, 6.0, 0.0, 1.0, 0.0, 0.0]);
    assert!(
        refusal.contains("from 0 to 5 MW beside its FCR"),
        "{refusal}"
    );
    // Of 10 MWh, 4 MW of FCR leave 6.68, which 7 MW of aFRR overfill.
    let mut desk = Desk::new(CALM, "", "energy_mwh=10", fcr(4.0));
    let refusal = desk
        .go_to(Auction::Capacity)
        .refusal([1.0, 4.0, 0.0, 1.0, 3.0, 0.0]);
    assert!(
        refusal.contains("104.8% of what the unit can reserve in both directions together"),
        "{refusal}"
    );
}

#[test]
fn trades_may_use_the_extra_quarter_and_afrr_may_not() {
    let sold = |held, sale| {
        Desk::new(CALM, "", "", fcr(held))
            .deliver(Offers::sale(sale))
            .store()
            .trade_mw
    };
    assert_all_close(
        [sold(8.0, 10.0), sold(8.0, -10.0), sold(4.0, 10.0)],
        &[2.0, -2.0, 6.0],
    );

    // 4 MW hold 5. The first MW of a sale comes out of those, and the rest out of aFRR's.
    let mut desk = Desk::new(CALM, "", "energy_mwh=100", fcr(4.0));
    desk.go_to(Auction::Energy);
    for (sale, free_mw) in [(0.0, 5), (1.0, 5), (3.0, 3), (-2.0, 7)] {
        let refusal = desk.refusal(
            Offers {
                up: [0.0, 9.0],
                sale,
                ..Offers::default()
            }
            .numbers(),
        );
        assert!(
            refusal.contains(&format!("from 0 to {free_mw} MW")),
            "{refusal}"
        );
    }
}

#[test]
fn its_energy_is_unpaid_and_moves_the_charge_by_its_share_of_the_demand() {
    // 8 of 500 MW give 0.8 of the 50 MW that were activated.
    for (fcr_mw, change_mwh) in [(50.0, -0.2 / 0.9), (-50.0, 0.2 * 0.9)] {
        let mut desk = Desk::new(Values { fcr_mw, ..CALM }, "", "efficiency=0.81", fcr(8.0));
        let product = desk.deliver(Offers::default());
        assert_close(product.store().charge_mwh, 10.0 + change_mwh);
        assert_close(product.store().fcr_mwh, fcr_mw / 250.0);
        let profit = product.profit();
        // Only the worth of the stored energy changes, at the day's mean price of 50 €/MWh.
        assert_all_close(
            [profit.fcr, profit.energy, profit.trading],
            &[40.0, 0.0, 50.0 * change_mwh],
        );
    }
    // A purchase of the same size cancels it, and so has no losses.
    let mut desk = Desk::new(
        Values {
            fcr_mw: 50.0,
            ..CALM
        },
        "",
        "efficiency=0.81",
        fcr(8.0),
    );
    assert_close(desk.deliver(Offers::sale(-0.8)).store().charge_mwh, 10.0);
}

#[test]
fn a_charge_that_falls_short_cuts_afrr_first_and_then_fcr() {
    let reserves = Reserves {
        fcr: [0.0, 4.0],
        afrr: [1.0, 2.0, 0.0],
    };
    let cut = |share: f64| {
        let storage = format!("initial_charge_share={share}");
        let product = Desk::new(CALM, "", &storage, reserves).deliver(Offers::default());
        [
            product.battery().energy[0].cut_mw,
            product.store().fcr_cut_mw,
            product.profit().penalties,
        ]
    };
    // FCR holds 1.66 MWh. A cut MW returns its price and pays the intraday price, for 15 minutes.
    assert_all_close(cut(0.2), &[0.0; 3]);
    assert_all_close(cut(0.15), &[1.0, 0.0, -(1.0 + 60.0) / 4.0]);
    assert_all_close(
        cut(0.05),
        &[
            2.0,
            2.0,
            -2.0 * (1.0 + 60.0) / 4.0 - 2.0 * (20.0 + 60.0) / 4.0,
        ],
    );
}
