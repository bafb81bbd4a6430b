//! Every released preset, task and action mode gives the bits that it gave when it was released.
//!
//! `digests.txt` holds a digest of all that each case returns. Its lines never change: new
//! behaviour gets a new preset or setting, and with it a new line.

use std::collections::HashMap;
use std::sync::Arc;

use balancing_gym::env::{
    Action, ActionMode, Autoreset, Batch, Component, Game, GameConfig, Outcome, Policy, Seat,
    SeatOutput, Seeds, Shortcut,
};
use balancing_gym::random::Key;
use balancing_gym::scenario::{Scenario, presets};
use rayon::prelude::*;
use sha2::{Digest as _, Sha256};

use crate::support::*;
use balancing_gym::market::Auction;

/// Rules that no preset has, or none has together.
pub const VARIANTS: [(&str, &str); 14] = [
    ("elba21-tc-sb", "ties=pro_rata accounting=realised"),
    (
        "elba21-tc-sb",
        "capacity.pricing=marginal energy.pricing=pay_as_bid min_bid_mw=0",
    ),
    (
        "elba21-tc-sb",
        "capacity.demand_up_mw=900 capacity.demand_down_mw=500",
    ),
    (
        "elba21-tc-sb",
        "capacity.product_hours=24 series.imbalance_scale=6 reward_scale=0.01",
    ),
    (
        "elba21-tc-sb",
        "bidders.bsp1.strategy=random bidders.bsp3.strategy=rule_based",
    ),
    (
        "elba21-tc-sb",
        "energy.bidding=with_capacity bidders.bsp2.strategy=rule_based",
    ),
    (
        "elba21-tc-sb",
        "energy.negative_bids_out_of_the_money=true energy.product_minutes=15",
    ),
    (
        "elba21-tc-sb",
        "bidders.bsp1.strategy=fixed bidders.bsp1.capacity_price_eur_per_mw_h=3",
    ),
    (
        "elba21-tc-sb",
        "capacity.energy_weight=0.1 energy.second_chance=true",
    ),
    (
        "elba21-tc-sb",
        "energy.activation=pro_rata imbalance.pricing=dual",
    ),
    (
        "germany",
        "scarcity.design=adder_brp_bsp imbalance.reactive=true",
    ),
    (
        "germany",
        "capacity.energy_weight=0.05 series.imbalance_scale=5",
    ),
    ("germany", "energy.pricing_period_minutes=60 ties=pro_rata"),
    (
        "cartuyvels-line",
        "imbalance.lattice=false neighbour.energy.pricing=pay_as_bid",
    ),
];

/// With the number of parts that a profit has.
pub struct Digest(Sha256, usize);

impl Digest {
    pub fn new(scenario: &Scenario) -> Self {
        Self(Sha256::new(), scenario.settings().profit_parts().len())
    }

    fn add<T: bytemuck::Pod>(&mut self, numbers: &[T]) {
        self.0.update(bytemuck::cast_slice(numbers));
    }

    fn outcome(&mut self, outcome: &Outcome) {
        let zones = outcome.zones();
        let capacity = zones.flat_map(|zone| zone.capacity).chain(outcome.capacity);
        for c in capacity {
            self.add(&[c.demand_mw, c.awarded_mw, c.shortfall_mw, c.cost_eur_per_h]);
        }
        let settlements = || outcome.zones().flat_map(|zone| zone.quarters.to_vec());
        for q in settlements()
            .map(|s| s.energy)
            .chain(outcome.clearings().map(|(_, quarter)| *quarter))
        {
            self.add(&[
                q.imbalance_mw,
                q.activated_mw,
                q.unserved_mw,
                q.price,
                q.cost_eur,
            ]);
        }
        for s in settlements() {
            self.add(&[
                s.platform_price,
                s.adder,
                s.export_mw,
                s.operator_income_eur(),
            ]);
        }
        for unit in outcome.units() {
            for (a, e) in unit.capacity.into_iter().zip(unit.energy) {
                self.add(&[a.offered_mw, a.bid_price, a.true_cost, a.awarded_mw]);
                self.add(&[
                    a.second_round_mw,
                    a.payment_eur_per_h,
                    a.expected_cost_eur_per_h,
                ]);
                self.add(&[e.offered_mw, e.bid_price, e.true_cost, e.activated_mwh]);
                self.add(&[e.payment_eur, e.cut_mw, unit.schedule_mw]);
            }
            for profit in unit.profit {
                self.add(&profit.parts()[..self.1]);
            }
        }
    }

    pub fn text(self) -> String {
        let bytes = self.0.finalize();
        bytes[..8]
            .iter()
            .map(|byte| format!("{byte:02x}"))
            .collect()
    }
}

/// A seat's numbers for one step. Absolute ones are the true-cost action's, changed a little.
fn numbers(batch: &Batch, seat: usize, key: Key) -> Vec<f32> {
    let spaces: &Seat = &batch.game().seats()[seat];
    let mut numbers = noise(key, batch.size() * spaces.action_len());
    let mut honest = numbers.clone();
    batch.true_cost_actions(seat, &mut honest);
    let columns = spaces.components.iter().zip(&spaces.choices).cycle();
    for ((number, honest), (component, &choices)) in numbers.iter_mut().zip(honest).zip(columns) {
        let share = (*number / 2.5 + 0.5).clamp(0.0, 0.999);
        *number = match (batch.game().action_mode(), component) {
            (ActionMode::Relative, _) => *number,
            (ActionMode::Discrete, _) => (share * choices as f32).floor(),
            (_, Component::Volume) => honest * (2.0 * share).min(1.0),
            (_, Component::Price | Component::EnergyPrice) => honest * (0.6 + 0.8 * share),
            _ => honest,
        };
    }
    numbers
}

pub struct Play {
    /// At least three.
    pub environments: usize,
    pub autoreset: Autoreset,
    pub has_bid_results: bool,
}

impl Play {
    /// Two episodes' steps of a batch, with masked resets, autopilots and a new future on the way.
    pub fn batch(&self, game: Game, digest: &mut Digest) -> Batch {
        let size = self.environments;
        let only = |chosen| Vec::from_iter((0..size).map(|at| at == chosen));
        let (mode, steps) = (game.action_mode(), 2 * game.steps_per_episode());
        let (seats, parts) = (game.seats().to_vec(), digest.1);
        let markets = game.scenario().settings().reported_auctions().count();
        let mut batch = Batch::new(game.into(), size, self.autoreset);
        batch.reset(Seeds::Batch(7), None).unwrap();
        for feature in seats.iter().flat_map(|seat| &seat.features) {
            digest.add(feature.name.as_bytes());
            digest.add(&[feature.low, feature.high, feature.scale]);
        }
        for step in 0..steps {
            if step == steps / 8 {
                batch.reset(Seeds::Continue, Some(&only(1))).unwrap();
            } else if step == steps / 3 {
                let seeds = Vec::from_iter(only(2).into_iter().map(|is_it| is_it.then_some(3)));
                batch.reset(Seeds::Slots(&seeds), Some(&only(2))).unwrap();
            } else if step == steps * 3 / 4 {
                batch.reseed(11);
            }
            let key = |seat: usize| Key::new(step).at(seat as u64);
            let numbers: Vec<_> = (0..seats.len())
                .map(|at| numbers(&batch, at, key(at)))
                .collect();
            let actions: Vec<_> = (0..seats.len())
                .map(|seat| {
                    let action = Action::new(mode, &numbers[seat]);
                    let is_taken = batch.check(seat, action).is_ok() && key(seat).below(8) > 0;
                    if is_taken { action } else { Action::Autopilot }
                })
                .collect();
            let buffers = |seat: &Seat| {
                let features = seat.features.len();
                let lengths = [
                    features,
                    features,
                    usize::from(self.has_bid_results) * 10 * markets * seat.units.len(),
                    seat.action_len(),
                ];
                (
                    lengths.map(|len| vec![0.0_f32; size * len]),
                    [1, parts].map(|len| vec![0.0_f64; size * len]),
                )
            };
            let mut buffers: Vec<_> = seats.iter().map(buffers).collect();
            let outputs = buffers.iter_mut().map(|([a, b, c, d], [e, f])| SeatOutput {
                observations: a,
                final_observations: b,
                bid_results: c,
                true_cost_actions: d,
                rewards: e,
                profit_parts: f,
            });
            let mut truncated = vec![0; size];
            batch
                .step(&actions, &mut Vec::from_iter(outputs), &mut truncated)
                .unwrap();
            digest.add(&truncated);
            for (singles, doubles) in &buffers {
                singles.iter().for_each(|numbers| digest.add(numbers));
                doubles.iter().for_each(|numbers| digest.add(numbers));
            }
        }
        batch
    }
}

/// Bids by what it sees, so that its observations count too.
pub struct Watchful;

impl Policy for Watchful {
    fn decides(&self, _: Auction) -> bool {
        true
    }

    fn act(&self, _: Auction, observation: &[f32], action: &mut [f32]) {
        let seen = observation.iter().map(|value| u64::from(value.to_bits()));
        action.copy_from_slice(&noise(seen.fold(Key::new(0), Key::at), action.len()));
    }
}

fn lines(name: &str, settings: &str, shortcuts: &[Shortcut]) -> Vec<(String, String)> {
    let scenario: Arc<Scenario> = preset(name, &format!("days=3 {settings}")).into();
    let bidders = scenario
        .bidders()
        .iter()
        .filter(|bidder| !bidder.units.is_empty());
    let everyone: Vec<String> = bidders.map(|bidder| bidder.name.clone()).collect();
    let game = |config| Game::with_shortcuts(scenario.clone(), config, shortcuts).unwrap();
    let case = |what: String| [name, settings, &what].join(" ").replace("  ", " ");
    let mut lines = Vec::new();
    for &task in tasks(&scenario) {
        for action_mode in ActionMode::ALL {
            let mut digest = Digest::new(&scenario);
            let all = Some(everyone.clone());
            for (seats, autoreset) in [(None, Autoreset::NextStep), (all, Autoreset::SameStep)] {
                let config = GameConfig {
                    task,
                    action_mode,
                    seats,
                    ..GameConfig::default()
                };
                let play = Play {
                    environments: 3,
                    autoreset,
                    has_bid_results: true,
                };
                play.batch(game(config), &mut digest);
            }
            lines.push((case(format!("{task} {action_mode}")), digest.text()));
        }
    }
    let mut digest = Digest::new(&scenario);
    let policy: Arc<dyn Policy> = Arc::new(Watchful);
    for policies in [Vec::new(), vec![(everyone[0].clone(), policy)]] {
        let config = GameConfig {
            policies,
            ..GameConfig::default()
        };
        game(config).play(Key::new(5), |outcome| digest.outcome(outcome));
    }
    lines.push((case("outcomes".into()), digest.text()));
    lines
}

#[test]
fn every_case_gives_the_bits_of_its_release() {
    assert_as_pinned(&Shortcut::ALL);
}

#[test]
fn the_plain_rules_give_the_same_bits_as_the_short_cuts() {
    assert_as_pinned(&[]);
}

fn assert_as_pinned(shortcuts: &[Shortcut]) {
    let pinned = include_str!("digests.txt").lines();
    let mut pinned: HashMap<_, _> = pinned.filter_map(|line| line.split_once(": ")).collect();
    let cases = presets()
        .iter()
        .map(|preset| (preset.name, ""))
        .chain(VARIANTS);
    let found = Vec::from_iter(cases).into_par_iter();
    let found: Vec<_> = found
        .flat_map(|(name, settings)| lines(name, settings, shortcuts))
        .collect();
    let differing: Vec<String> = found
        .iter()
        .filter(|(case, digest)| pinned.remove(case.as_str()) != Some(digest))
        .map(|(case, digest)| format!("{case}: {digest}"))
        .collect();
    assert!(
        differing.is_empty(),
        "not as pinned:\n{}\n",
        differing.join("\n")
    );
    assert!(pinned.is_empty(), "not played: {:?}", pinned.keys());
}

#[test]
fn the_bits_are_the_same_without_vector_instructions() {
    passes_with(
        "BALANCING_GYM_PORTABLE",
        "digests::every_case_gives_the_bits_of_its_release",
    );
}

/// Runs a test in a process of its own, since the vector instructions are chosen once.
pub fn passes_with(variable: &str, test: &str) {
    let mut again = std::process::Command::new(std::env::current_exe().unwrap());
    let output = again
        .args(["--exact", test])
        .env(variable, "1")
        .output()
        .unwrap();
    let printed = String::from_utf8_lossy(&output.stdout);
    assert!(printed.contains("ok. 1 passed"), "{printed}");
}
