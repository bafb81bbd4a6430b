//! An episode that stands at a real gate with the desk's own state, and the bids that it makes.

use std::sync::Arc;

use super::due::{Bids, DueBid};
use super::gate::{Block, Gate, prefix};
use super::known::Known;
use super::position::Position;
use crate::backtest::error::BacktestError;
use crate::backtest::players::ask;
use crate::backtest::seating::Seating;
use crate::bidders::Strategy;
use crate::env::{Action, Episode, Game, GameConfig, Outcome, Scratch, Task, episode_key};
use crate::evaluation::Caller;
use crate::market::{Auction, Direction, Gates};
use crate::report::text::number;
use crate::scenario::{Scenario, Settings};

#[derive(Clone, Default)]
pub struct BidOptions {
    /// Without a policy, the seat's strategy bids.
    pub seating: Seating,
    /// The bids are for the first gate from this time on. Without an offset it is German time.
    pub at: String,
    pub position: Position,
    /// For a policy that draws its bids.
    pub seed: u64,
}

pub struct Bidding {
    gate: Gate,
    /// It stops at every gate. Its first seat is the desk's, and the others stay passive.
    game: Game,
    /// The same in the task of a policy that the caller plays. Under real gates all tasks have the
    /// same steps, so it can observe the other's episode.
    callers_game: Option<Game>,
    episode: Episode,
    /// The battery's index in the scenario.
    unit: usize,
    /// For each seat, the relative action that offers and trades nothing.
    passive: Vec<Vec<f32>>,
    warnings: Vec<String>,
    notes: Vec<String>,
}

/// What the scenario needs, and lacks, for its gates to be the real ones.
fn unreal(settings: &Settings) -> Option<&'static str> {
    let needs = [
        (settings.gates == Gates::Real, "gates = \"real\""),
        (settings.listed().is_some(), "a listed market"),
        (settings.neighbour.is_none(), "a single zone"),
        (
            settings.capacity.energy_weight == 0.0,
            "capacity bids that name no energy price",
        ),
    ];
    let lacking = needs.into_iter().find(|(is_met, _)| !is_met);
    lacking.map(|(_, what)| what)
}

impl Bidding {
    pub fn new(scenario: &Scenario, options: &BidOptions) -> Result<Self, BacktestError> {
        let (settings, seating) = (scenario.settings(), &options.seating);
        if let Some(what) = unreal(settings) {
            return Err(BacktestError::NoRealGate(what));
        }
        let bidder = seating.bidder(scenario, &[])?;
        let storage = match &scenario.units()[bidder.units.clone()] {
            [only] => only.storage.as_ref(),
            _ => None,
        };
        let storage = storage.ok_or(BacktestError::NoRealGate("a seat of one storage unit"))?;
        if bidder.strategy == Strategy::Foresight {
            return Err(BacktestError::Foresight);
        }
        let gate = Gate::first_from(&options.at, settings)?;
        let state = options.position.checked(storage, settings, &gate);
        let state = state.map_err(BacktestError::Input)?;
        let known = Known::at(&gate, scenario)?;

        // The published prices already hold whatever the other bidders did.
        let others = scenario.bidders().iter();
        let others = others.filter(|other| other.name != bidder.name && !other.units.is_empty());
        let seats = [bidder].into_iter().chain(others);
        let seats = Vec::from_iter(seats.map(|seat| seat.name.clone()));
        let (scenario, today) = (Arc::new(known.scenario), known.today);
        let policies = seating.autopilot(&scenario, &bidder.name)?;
        let game = |task| {
            let config = GameConfig {
                task,
                action_mode: seating.mode,
                seats: Some(seats.clone()),
                policies: policies.clone(),
            };
            Game::new(scenario.clone(), config)
        };
        let callers_game = seating.is_played_by_caller().then(|| game(seating.task()));
        let game = game(Task::Joint)?;
        let assumed = (options.position.cycles_left.is_none() && storage.cycles.is_some())
            .then(|| "a whole day's cycles are taken to be left (--cycles-left)".to_owned());
        let passive = game.seats().iter().map(|it| vec![-1.0; it.action_len()]);
        let mut bidding = Self {
            episode: game.start(episode_key(options.seed, 0, 0)),
            passive: passive.collect(),
            callers_game: callers_game.transpose()?,
            unit: bidder.units.start,
            warnings: known.warnings,
            notes: Vec::from_iter(assumed),
            gate,
            game,
        };
        while !bidding.is_at_gate(today) {
            bidding.step(None, |_| ());
        }
        (bidding.game).hand_over(&mut bidding.episode, bidding.unit, &state);
        Ok(bidding)
    }

    /// As a caller who plays the policy sees it. Its first seat is the desk's.
    pub fn game(&self) -> &Game {
        self.callers_game.as_ref().unwrap_or(&self.game)
    }

    fn is_at_gate(&self, today: u32) -> bool {
        let (game, episode) = (&self.game, &self.episode);
        game.next(episode) == self.gate.auction
            && match self.gate.auction {
                Auction::Energy => {
                    (episode.day(), game.next_quarter(episode)) == (today, self.gate.quarter)
                }
                Auction::Capacity | Auction::Fcr => game.next_day(episode) == today + 1,
            }
    }

    /// Without an `action`, the desk's seat is passive too.
    fn step(&mut self, action: Option<Action>, watch: impl FnMut(&Outcome)) {
        let passive = &self.passive;
        let action = |seat: usize| match action {
            Some(action) if seat == 0 => action,
            _ => Action::Relative(&passive[seat]),
        };
        (self.game).step(&mut self.episode, action, &mut Scratch::default(), watch);
    }

    /// Takes the gate's steps. The `caller` is asked only if it plays the policy.
    pub fn bids(mut self, caller: &mut dyn Caller) -> Result<Bids, BacktestError> {
        let (auction, scenario) = (self.gate.auction, self.game.scenario().clone());
        let settings = scenario.settings();
        let steps = match auction {
            Auction::Energy => 1,
            Auction::Capacity | Auction::Fcr => 24 / settings.capacity.product_hours,
        };
        let mut energy = None;
        for step in 0..steps as u64 {
            let answers = match &self.callers_game {
                Some(game) if game.has_steps(auction) => {
                    ask(game, &self.episode, 0..1, step, caller)?
                }
                _ => Vec::new(),
            };
            let given = |values| Action::new(self.game.action_mode(), values);
            let action = answers.first().map(Vec::as_slice).map(given);
            let (gate, unit) = (self.gate.clone(), self.unit);
            self.step(Some(action.unwrap_or(Action::Autopilot)), |outcome| {
                energy = Some(energy_bids(outcome, unit, &gate, settings));
            });
        }
        let (bids, warnings) = energy.unwrap_or_else(|| (self.reserve_bids(settings), Vec::new()));
        self.warnings.extend(warnings);
        self.notes.push(reading(auction).to_owned());
        Ok(Bids {
            gate: self.gate.text(self.gate.closes),
            seat: self.game.seats()[0].name.clone(),
            bids,
            warnings: self.warnings,
            notes: self.notes,
        })
    }

    fn reserve_bids(&self, settings: &Settings) -> Vec<DueBid> {
        let auction = self.gate.auction;
        let sealed = (self.game).bids_for_tomorrow(&self.episode, self.unit, auction);
        let bid = |block: Block| {
            let sealed = sealed[block.index][block.direction.index()];
            DueBid {
                market: auction.name(),
                product: block.name(),
                mw: sealed.offered_mw,
                price: sealed.bid_price,
                price_unit: auction.price_unit(),
                day: self.gate.day(1).into(),
            }
        };
        let blocks = Block::all(settings).into_iter();
        blocks.filter(|it| it.auction == auction).map(bid).collect()
    }
}

/// The two energy bids and the trade, and a warning for each award that they do not keep.
fn energy_bids(
    outcome: &Outcome,
    unit: usize,
    gate: &Gate,
    settings: &Settings,
) -> (Vec<DueBid>, Vec<String>) {
    let own = outcome.unit(unit);
    let bid = |market, prefix: &str, mw: f64, price: f64| DueBid {
        market,
        product: format!("{prefix}_{:03}", gate.product_number()),
        mw,
        price,
        price_unit: Auction::Energy.price_unit(),
        day: gate.today.into(),
    };
    let mut bids = Vec::from(Direction::BOTH.map(|direction| {
        let (offer, prefix) = (
            own.energy[direction.index()],
            prefix(Auction::Energy, direction),
        );
        bid(
            Auction::Energy.name(),
            prefix,
            offer.offered_mw,
            offer.bid_price,
        )
    }));
    let (side, sign) = match own.schedule_mw < 0.0 {
        true => ("BUY", -1.0),
        false => ("SELL", 1.0),
    };
    let price = outcome.intraday_price.unwrap_or(outcome.day_ahead_price);
    let price = price - sign * settings.trading_cost().of(own.schedule_mw);
    bids.push(bid("intraday", side, own.schedule_mw.abs(), price));

    let mut warnings = Vec::new();
    for block in Block::all(settings) {
        let cut_mw = outcome.cut_mw(block.auction, unit)[block.direction.index()];
        if cut_mw > 0.0 && block.index == gate.quarter / 4 / block.hours {
            let (cut, name) = (number(cut_mw, 1), block.name());
            warnings.push(format!(
                "the expected charge cannot sustain {cut} MW of the award {name}"
            ));
        }
    }
    (bids, warnings)
}

fn reading(auction: Auction) -> &'static str {
    match auction {
        Auction::Fcr => "a price is for each MW over the whole block",
        Auction::Capacity => "a price is for each MW and hour",
        Auction::Energy => {
            "an energy bid holds the award and the free offer together. A NEG price is what you \
             pay the operator, and a negative one what you ask. The trade's price includes its costs"
        }
    }
}
