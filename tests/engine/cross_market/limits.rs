//! Cycles, the window of charge, cut awards and whole MW, worked by hand.

use balancing_gym::env::Action;
use balancing_gym::market::Auction;
use balancing_gym::scenario::Days;

use super::support::*;
use crate::support::*;

fn afrr(up: f32) -> Reserves {
    Reserves {
        afrr: [4.0, up, 0.0],
        ..Reserves::default()
    }
}

#[test]
fn sales_stop_when_the_days_cycles_are_used_and_midnight_grants_more() {
    // 4 MWh may leave the store, which is 3.6 MWh for the grid.
    let mut desk = Desk::new(CALM, "", "cycles_per_day=0.2 efficiency=0.81", fcr(0.0));
    let sold = Vec::from_iter((0..98).map(|_| desk.deliver(Offers::sale(10.0)).store().trade_mw));
    assert_all_close(sold[..3].to_vec(), &[10.0, 4.4, 0.0]);
    assert_close(sold[..96].iter().sum(), 14.4);
    assert_all_close(sold[96..].to_vec(), &[10.0, 4.4]);
}

#[test]
fn the_free_upward_offer_is_cut_first_and_then_the_sale() {
    // 2 MWh cover 8 MW for a quarter-hour, of which the award takes 2.
    let mut desk = Desk::new(
        CALM,
        "",
        "cycles_per_day=0.1 energy_mwh=20 initial_charge_share=1",
        afrr(2.0),
    );
    desk.go_to(Auction::Energy);
    for (sale, free_mw) in [(0.0, 6), (4.0, 2), (7.0, 0)] {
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
    let product = desk.deliver(Offers {
        up: [70.0, 0.0],
        sale: 7.0,
        ..Offers::default()
    });
    assert_all_close(
        [
            product.store().trade_mw,
            product.battery().energy[0].bid_price,
        ],
        &[6.0, 70.0],
    );
}

#[test]
fn an_upward_award_without_cycles_is_bid_at_the_price_limit() {
    let mut desk = Desk::new(CALM, "", "cycles_per_day=0.05", afrr(5.0));
    let product = desk.deliver(Offers {
        up: [70.0, 0.0],
        sale: 3.0,
        ..Offers::default()
    });
    let offer = product.battery().energy[0];
    assert_all_close(
        [offer.offered_mw, offer.cut_mw, offer.bid_price],
        &[5.0, 0.0, 15_000.0],
    );
    assert_close(product.store().trade_mw, 0.0);
}

#[test]
fn unused_cycles_are_kept_for_the_carry_days_and_an_overdraft_comes_off_the_next_day() {
    for (carry, left) in [(0, [2.0, 2.0]), (1, [4.0, 4.0]), (5, [4.0, 6.0])] {
        let mut desk = Desk::new(CALM, "", &format!("cycle_carry_days={carry}"), fcr(0.0));
        let seen = [(); 2].map(|()| desk.wait(96).sees("battery.expected_cycles_left"));
        assert_all_close(seen, &left);
    }
    // FCR takes 0.2 MWh in each quarter-hour, although 10 MWh are all that a day grants.
    let mut desk = Desk::new(
        Values {
            fcr_mw: 50.0,
            ..CALM
        },
        "",
        "energy_mwh=100 cycles_per_day=0.1",
        fcr(8.0),
    );
    desk.wait(1).reserves = fcr(0.0);
    assert_close(
        desk.wait(95 + 3).sees("battery.cycles_left"),
        (10.0 - 19.2 + 10.0) / 100.0,
    );
}

#[test]
fn the_charge_stays_in_its_window() {
    for (sale, last_mwh) in [(10.0, 4.0), (-10.0, 17.0)] {
        let mut desk = Desk::new(
            CALM,
            "",
            "min_charge_share=0.2 max_charge_share=0.85",
            fcr(0.0),
        );
        let products = Vec::from_iter((0..6).map(|_| desk.deliver(Offers::sale(sale))));
        assert_close(products[5].store().charge_mwh, last_mwh);
        assert!(products.iter().all(|it| it.store().undelivered_mwh < 1e-9));
    }
}

#[test]
fn a_cut_award_returns_its_payment_and_pays_the_larger_of_two_prices() {
    // With 5 MW at 4 €/MW/h in place of 5 MW at 8, the product's mean price is 3.9.
    for (intraday, penalty) in [(60.0, 60.0), (-10.0, 3.9)] {
        let mut desk = Desk::new(
            Values { intraday, ..CALM },
            "",
            "initial_charge_share=0.14",
            afrr(5.0),
        );
        let product = desk.deliver(Offers::default());
        // 2.8 MWh sustain 2 whole MW.
        assert_close(product.battery().energy[0].cut_mw, 3.0);
        let profit = product.profit();
        assert_all_close(
            [profit.capacity, profit.penalties],
            &[5.0, -3.0 * (4.0 + penalty) / 4.0],
        );
    }
}

#[test]
fn offers_are_whole_mw() {
    let mut desk = Desk::new(CALM, "", "", fcr(0.0));
    for auction in [Auction::Fcr, Auction::Capacity, Auction::Energy] {
        let refusal = desk.go_to(auction).refusal([1.0, 2.5, 0.0, 0.0, 0.0, 0.0]);
        assert!(
            refusal.contains("multiple of 1 MW (bid_step_mw)"),
            "{refusal}"
        );
    }
    // 70% of 10 MW is 7, although the f32 is a little off, and 69% is 6.
    let numbers = [0.0, 0.4, -1.0, 0.0, 0.38, -1.0];
    let product = step(&desk.game, &mut desk.episode, Action::Relative(&numbers)).remove(0);
    assert_all_close(
        product.battery().energy.map(|it| it.offered_mw),
        &[7.0, 6.0],
    );
}

fn warnings(name: &str, settings: &str) -> String {
    preset(name, settings).warnings(Days::AsSet).join("\n")
}

#[test]
fn a_unit_that_is_too_small_to_offer_is_warned_of_in_every_preset() {
    let small = format!("{UNIT}.capacity_mw=0.8");
    for name in [PRESET, "germany-2024"] {
        let said = warnings(name, &small);
        assert!(
            said.contains("\"battery\"") && said.contains("min_bid_mw = 0"),
            "{said}"
        );
        assert_eq!(said.contains("bid_step_mw = 0"), name == PRESET, "{said}");
    }
    assert_eq!(
        warnings(PRESET, &format!("{small} min_bid_mw=0 bid_step_mw=0")),
        ""
    );
}

#[test]
fn batteries_that_are_large_beside_the_fcr_demand_are_warned_of() {
    let sized = |mw: u32| {
        warnings(
            PRESET,
            &format!("{UNIT}.capacity_mw={mw} {UNIT}.storage.energy_mwh=200"),
        )
    };
    assert_eq!(sized(30), "");
    assert!(sized(50).contains("40 MW of FCR"), "{}", sized(50));
}
