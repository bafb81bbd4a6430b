//! What actions mean, and which are refused.

use std::sync::Arc;

use balancing_gym::env::Action::{Absolute, Autopilot, Discrete, Relative};
use balancing_gym::env::{Action, ActionMode, Component, Game, GameConfig, Task};
use balancing_gym::random::Key;
use balancing_gym::scenario::Scenario;

use crate::support::*;
use balancing_gym::market::Auction;

/// 100 MW with a minimum load of 20, at a cost of 60 and a price of 50.
fn one_unit(settings: &str) -> Scenario {
    let settings = format!("capacity.demand_up_mw=10 capacity.demand_down_mw=10 {settings}");
    scenario(
        &plants(&[(100.0, 60.0, 0.2)]),
        &settings,
        data(2, |_| 50.0, |_| 5.0),
    )
}

#[test]
fn relative_volumes_are_scaled_down_together_and_numbers_are_clipped() {
    let product = first_product(
        one_unit(""),
        0,
        Relative(&[0.0, 7.0, f32::INFINITY, 0.2]),
        Autopilot,
    );
    let [up, down] = product.units[0].capacity;
    assert_all_close([up.offered_mw, down.offered_mw], &[50.0, 30.0]);
    assert_all_close(
        [up.bid_price, down.bid_price],
        &[10.0 * 20.0 / 50.0, 2.0 * 10.0 * 50.0 / 30.0],
    );
}

#[test]
fn a_small_offer_is_priced_as_30_percent_of_the_range() {
    let product = first_product(
        one_unit(""),
        0,
        Relative(&[0.0, -0.95, 0.0, -1.0]),
        Autopilot,
    );
    let up = product.units[0].capacity[0];
    assert_all_close(
        [up.offered_mw, up.bid_price, up.true_cost],
        &[2.0, 200.0 / 24.0, 100.0],
    );
}

#[test]
fn price_limits_hold_for_relative_actions() {
    let scenario =
        one_unit("capacity.price_limit_eur_per_mw_h=3 energy.price_limit_eur_per_mwh=250");
    let unit = first_product(scenario, 0, Relative(&[1.0; 4]), Relative(&[1.0; 4])).units[0];
    assert_eq!(unit.capacity.map(|award| award.bid_price), [3.0, 3.0]);
    assert_eq!(
        unit.energy.map(|activation| activation.bid_price),
        [250.0, -250.0]
    );
}

#[test]
fn the_paper_presets_have_the_papers_grids() {
    let config = GameConfig {
        task: Task::Joint,
        action_mode: ActionMode::Discrete,
        ..Default::default()
    };
    let game = Game::new(Arc::new(preset("elba21-tc-sb", "")), config).unwrap();
    assert_eq!(game.grid(Auction::Capacity, Component::Price).len(), 7);
    assert_eq!(
        game.grid(Auction::Capacity, Component::Volume),
        [-1.0, -0.4, 0.4, 1.0]
    );
    assert_eq!(game.grid(Auction::Energy, Component::Volume), [1.0]);
    assert_eq!(game.seats()[0].choices, [50, 4]);
    assert_eq!(game.seats()[0].action_high[..2], [49.0, 3.0]);
}

#[test]
fn a_discrete_action_is_its_grids_relative_one() {
    let discrete = first_product(
        one_unit(""),
        0,
        Discrete(&[13.0, 2.0, 3.0, 1.0]),
        Discrete(&[30.0, 1.0, 0.0, 0.0]),
    );
    let relative = first_product(
        one_unit(""),
        0,
        Relative(&[1.0, 0.4, 0.0, -0.4]),
        Relative(&[1.0, 1.0, -0.5, -1.0]),
    );
    assert_eq!(discrete, relative);
}

fn refusal(settings: &str, kind: Auction, action: Action) -> String {
    let game = game(one_unit(settings), Task::Interleaved);
    let mut episode = game.start(Key::new(0));
    if kind == Auction::Energy {
        step(&game, &mut episode, Autopilot);
    }
    game.check(&episode, 0, action).unwrap_err().to_string()
}

#[test]
fn a_refusal_names_the_seat_the_unit_and_the_cause() {
    use Auction::{Capacity, Energy};
    let paper = "actions.span=0 actions.absolute_within_relative=true";
    let refusals = [
        refusal("", Capacity, Relative(&[0.0; 3])),
        refusal("", Capacity, Relative(&[0.0, 0.0, f32::NAN, 0.0])),
        refusal("", Capacity, Discrete(&[0.5, 0.0, 0.0, 0.0])),
        refusal("", Capacity, Discrete(&[0.0, 4.0, 0.0, 0.0])),
        refusal("", Capacity, Absolute(&[f32::INFINITY, 0.0, 0.0, 0.0])),
        refusal("", Capacity, Absolute(&[1.0, 81.0, 0.0, 0.0])),
        refusal("", Capacity, Absolute(&[1.0, 0.0, 1.0, -1.0])),
        refusal("", Capacity, Absolute(&[1.0, 50.0, 1.0, 50.0])),
        refusal("", Capacity, Absolute(&[1001.0, 50.0, 0.0, 0.0])),
        refusal(paper, Capacity, Absolute(&[9.0, 50.0, 0.0, 0.0])),
        refusal("", Energy, Absolute(&[60.0, 1.0, 60.0, 0.0])),
        refusal("", Energy, Absolute(&[60.0, 0.0, -20_000.0, 0.0])),
        refusal(paper, Energy, Absolute(&[601.0, 0.0, 60.0, 0.0])),
    ];
    insta::assert_snapshot!(refusals.join("\n"));
}

#[test]
fn a_game_that_cannot_be_played_is_refused() {
    let refusal = |name, settings, config| {
        Game::new(Arc::new(preset(name, settings)), config)
            .err()
            .unwrap()
            .to_string()
    };
    let seats = |names: &[&str]| GameConfig {
        seats: Some(names.iter().map(|&name| name.into()).collect()),
        ..Default::default()
    };
    assert!(refusal("elba21-tc-sb", "", seats(&["bsp22"])).contains("did you mean \"bsp2\""));
    assert!(refusal("elba21-tc-sb", "", seats(&["bsp1", "bsp1"])).contains("twice"));
    assert!(
        refusal("elba21-tc-sb", "bidders.bsp1.strategy=fitted_q", seats(&[])).contains("no policy")
    );
    let capacity = GameConfig {
        task: Task::Capacity,
        ..Default::default()
    };
    assert!(refusal("elba20-3rl", "", capacity).contains("no capacity auction"));
}
