//! The further designs on listed bids, each worked by hand.
//!
//! Upward the list has 10 MW at 40 €/MWh and 30 MW at 70. Downward it pays 45 for 5 MW and 10 for
//! 20 MW. The plant holds 20 MW each way, and offers them at 60 up and 20 down.

use balancing_gym::env::{Action, Scratch, Task};
use balancing_gym::market::{Auction, Settlement};
use balancing_gym::random::Key;
use balancing_gym::scenario::Scenario;
use balancing_gym::series::Data;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::invariants::assert_invariants;
use crate::listed::{MARKET, january};
use crate::support::*;

/// Each zone's first quarter-hours, with the plant's energy payments up and down and its profit.
fn play(
    toml: &str,
    settings: &str,
    data: Data,
    quarters: usize,
) -> Vec<(Vec<Settlement>, [f64; 3])> {
    let game = game(
        scenario(toml, &format!("day_ahead_minutes=15 {settings}"), data),
        Task::Interleaved,
    );
    let (mut episode, mut played) = (game.start(Key::new(0)), Vec::new());
    let further = vec![0.0; game.seats()[0].components.len() - 2];
    while played.len() < quarters {
        let [up, down] = match game.next(&episode) {
            Auction::Energy => [[60.0, 0.0], [20.0, 0.0]],
            _ => [[1.0, 20.0]; 2],
        };
        let numbers = [&up[..], &further, &down, &further].concat();
        let actions = |_| Action::Absolute(&numbers);
        game.step(&mut episode, actions, &mut Scratch::default(), |outcome| {
            let [up, down] = outcome.activations[0].map(|it| it.payment_eur);
            let profit = outcome.profit(0).iter().map(|it| it.total()).sum();
            played.push((
                outcome.zones().map(|zone| zone.quarters[0]).collect(),
                [up, down, profit],
            ));
        });
    }
    played
}

/// 35 MW are needed up, at a price of 70, and 12 MW down, at 20.
fn first(settings: &str) -> (Settlement, [f64; 3]) {
    let (zones, plant) = play(MARKET, settings, january(2, [35.0, 12.0], |_| 1.0), 1).remove(0);
    (zones[0], plant)
}

#[test]
fn a_scarcity_adder_follows_the_net_energy_and_reaches_listed_bids_too() {
    // 23 MW net make an adder of 11.5.
    let (brp, plant) = first("scarcity.design=adder_brp scarcity.slope=0.5");
    assert_all_close(
        [brp.adder, brp.imbalance_prices.short, brp.imbalance_eur],
        &[11.5, 81.5, -23.0 / 4.0 * 81.5],
    );
    assert_all_close(
        [brp.energy.cost_eur, brp.opposed.cost_eur],
        &[35.0 / 4.0 * 70.0, -12.0 / 4.0 * 20.0],
    );
    assert_all_close(plant[..2].to_vec(), &[20.0 / 4.0 * 70.0, -7.0 / 4.0 * 20.0]);

    let (bsp, plant) = first("scarcity.design=adder_brp_bsp scarcity.slope=0.5");
    assert_all_close(
        [bsp.energy.listed_eur, bsp.opposed.listed_eur],
        &[15.0 / 4.0 * 81.5, -5.0 / 4.0 * 31.5],
    );
    assert_all_close(plant[..2].to_vec(), &[20.0 / 4.0 * 81.5, -7.0 / 4.0 * 31.5]);
    assert_close(
        bsp.operator_income_eur(),
        (23.0 * 81.5 - 35.0 * 81.5 + 12.0 * 31.5) / 4.0,
    );
}

#[test]
fn real_time_reserve_is_settled_with_the_listed_offers_less_their_awards() {
    // The list offers 40.5 MW of energy, and holds 80 MW of awards.
    let (settled, _) = first("scarcity.design=rt_reserve scarcity.slope=0.5");
    let eur = 11.5 * (40.5 - 80.0) / 4.0;
    assert_all_close(
        [settled.listed_reserve_eur, settled.reserve_eur],
        &[eur, eur],
    );
}

#[test]
fn a_dual_imbalance_price_is_around_the_leading_directions_mean_price() {
    let (settled, _) = first("imbalance.pricing=dual energy.pricing=pay_as_bid");
    let mean = (10.0 * 40.0 + 20.0 * 60.0 + 5.0 * 70.0) / 35.0;
    assert_all_close(
        [
            settled.imbalance_prices.short,
            settled.imbalance_prices.long,
        ],
        &[1.1 * mean, 0.9 * mean],
    );
}

#[test]
fn pro_rata_activation_shares_a_need_with_the_listed_bids() {
    let (settled, plant) =
        first("energy.activation=pro_rata energy.regulated_spread_eur_per_mwh=5");
    assert_all_close(
        [settled.energy.listed_mw, settled.energy.cost_eur],
        &[35.0 * 40.5 / 60.5, 35.0 / 4.0 * 55.0],
    );
    assert_all_close(
        plant[..2].to_vec(),
        &[
            35.0 * 20.0 / 60.5 / 4.0 * 55.0,
            -12.0 * 20.0 / 145.0 / 4.0 * 45.0,
        ],
    );
}

#[test]
fn a_pricing_period_tops_up_the_listed_bids_earlier_energy() {
    let rising = data(2, |_| 50.0, |at| [15.0, 35.0][at % 2]);
    let data = Data {
        imbalance: rising.imbalance,
        ..january(2, [0.0; 2], |_| 1.0)
    };
    let played = play(MARKET, "energy.pricing_period_minutes=30", data, 2);
    // The price rises from the plant's 60 to the list's 70.
    assert_close(played[0].0[0].energy.listed_eur, 10.0 / 4.0 * 60.0);
    assert_close(
        played[1].0[0].energy.listed_eur,
        15.0 / 4.0 * 70.0 + 10.0 / 4.0 * 10.0,
    );
    assert_close(played[1].1[0], 20.0 / 4.0 * 70.0 + 5.0 / 4.0 * 10.0);
}

#[test]
fn a_plant_bears_its_cost_of_standing_by() {
    let profit = |eur: u32| {
        first(&format!(
            "imbalance.pricing=dual bidders.0.units.0.reservation_cost_eur_per_h={eur}"
        ))
        .1[2]
    };
    assert_close(profit(0) - profit(100), 25.0);
}

#[test]
fn what_a_plant_runs_unasked_lessens_the_net_need() {
    let settings =
        "day_ahead_minutes=15 imbalance.reactive=true bidders.0.units.0.cost_eur_per_mwh=80";
    let scenario = scenario(MARKET, settings, january(2, [35.0, 12.0], |_| 1.0));
    let unasked = [0.0, 0.0, 30.0, 0.0, 0.0, 0.0];
    let product = first_product(
        scenario,
        0,
        Action::Absolute(&[0.0; 6]),
        Action::Absolute(&unasked),
    );
    // 30 MW turn a net need of 23 MW up into one of 7 MW down, beside 12 MW both ways.
    assert_all_close(
        [
            product.quarters[0].activated_mw,
            product.opposed[0].activated_mw,
        ],
        &[19.0, 12.0],
    );
    assert_close(product.units[0].settlement.reactive_eur, 30.0 / 4.0 * 10.0);
}

#[test]
fn a_neighbour_buys_listed_energy_as_far_as_the_line_allows() {
    let toml = format!(
        "{MARKET}\n[[bidders]]\nname = 'abroad'\nzone = 'neighbour'\n\
         units = [{{ name = 'u', capacity_mw = 100, cost_eur_per_mwh = 90 }}]\n\
         [neighbour]\nline_mw = 25\nimbalance = {{ uniform_mw = [40, 40] }}"
    );
    let (zones, plant) = play(
        &toml,
        "series.netting=true",
        january(2, [10.0, 0.0], |_| 1.0),
        1,
    )
    .remove(0);
    let [home, abroad] = [zones[0], zones[1]];
    assert_all_close(
        [home.export_mw, home.platform_price, abroad.platform_price],
        &[25.0, 70.0, 90.0],
    );
    assert_all_close(
        [home.energy.listed_mw, home.energy.listed_eur],
        &[15.0, 15.0 / 4.0 * 70.0],
    );
    assert_all_close(
        [plant[0], abroad.energy.activated_mw],
        &[20.0 / 4.0 * 70.0, 15.0],
    );
}

#[test]
fn what_stays_refused_has_a_reason_in_the_market() {
    for (key, value, reason) in [
        ("capacity.energy_weight", "0.1", "name no energy price"),
        ("neighbour.line_mw", "10", "cancels opposite needs"),
    ] {
        let refusal = Scenario::preset("germany-2024", &[(key, value)]).unwrap_err();
        assert!(refusal.to_string().contains(reason), "{refusal}");
    }
}

fn designs() -> impl Strategy<Value = String> {
    let choices: [&'static [&'static str]; 6] = [
        &[
            "scarcity.design=adder_brp",
            "scarcity.design=adder_brp_bsp",
            "scarcity.design=rt_reserve",
        ],
        &[
            "",
            "imbalance.pricing=dual",
            "imbalance.reactive=true",
            "imbalance.uniform_mw=[-300,300]",
        ],
        &[
            "",
            "energy.activation=pro_rata",
            "energy.pricing_period_minutes=60",
            "energy.pricing=pay_as_bid",
        ],
        &["", "bidders.plant.units.0.reservation_cost_eur_per_h=50"],
        &[
            "",
            "series.netting=true",
            "series.netting=true bidders.plant.zone=neighbour neighbour.line_mw=40",
        ],
        &["ties=random", "ties=pro_rata"],
    ];
    choices
        .map(prop::sample::select)
        .prop_map(|chosen| chosen.join(" "))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 128,
        rng_seed: RngSeed::Fixed(5),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn money_balances_under_any_mix_of_designs(designs in designs(), seed: u64) {
        let plant = "\n[[bidders]]\nname = 'plant'\nunits = [{ name = 'u', capacity_mw = 200, cost_eur_per_mwh = 70 }]";
        let toml = balancing_gym::scenario::preset("germany-2024").unwrap().toml.to_owned() + plant;
        assert_invariants(&scenario(&toml, &format!("days=2 {designs}"), Data::default()), Task::Joint, seed);
    }
}
