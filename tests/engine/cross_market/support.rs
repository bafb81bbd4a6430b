//! The preset on series that are given value by value, and a desk that bids in it.

use std::sync::Arc;

use balancing_gym::env::{Action, Episode, Game, Task, UnitOutcome};
use balancing_gym::market::{Auction, Direction, Profit, StorageOutcome};
use balancing_gym::random::Key;
use balancing_gym::series::{Data, Kind, Lists, ListsBuilder, Series};

use crate::support::*;

pub const PRESET: &str = "germany-cross-market";
pub const UNIT: &str = "bidders.battery.units.battery";

/// As costs to the operator, with their MW.
const CAPACITY_BIDS: [(f64, f64); 3] = [(2.0, 50.0), (5.0, 30.0), (8.0, 20.0)];
const ENERGY_BIDS: [[(f64, f64); 3]; 2] = [
    [(40.0, 10.0), (70.0, 30.0), (200.0, 1000.0)],
    [(-45.0, 10.0), (-10.0, 30.0), (30.0, 1000.0)],
];

/// January's first days. `factor` multiplies a day's capacity prices.
pub fn lists(days: usize, factor: impl Fn(usize) -> f64) -> Arc<Lists> {
    let mut lists = ListsBuilder::default();
    for at in 0..days {
        let day = format!("2024-01-{:02}", at + 1).parse().unwrap();
        for direction in Direction::BOTH {
            let capacity = CAPACITY_BIDS.map(|(cost, mw)| (factor(at) * cost, mw));
            let both = [
                (Auction::Capacity, capacity),
                (Auction::Energy, ENERGY_BIDS[direction.index()]),
            ];
            for ((market, bids), product) in both
                .into_iter()
                .flat_map(|it| (0..6).map(move |at| (it, at)))
            {
                let product = balancing_gym::series::Product {
                    market,
                    direction,
                    day,
                    products: 6,
                    product,
                };
                lists.bids(product, &bids).unwrap();
            }
        }
    }
    Arc::new(lists.build().unwrap())
}

/// One quarter-hour of every series.
#[derive(Clone, Copy)]
pub struct Values {
    pub day_ahead: f64,
    pub intraday: f64,
    pub needs: [f64; 2],
    pub observed: [f64; 2],
    pub fcr_price: f64,
    /// Of a demand of 500 MW. Downward counts as negative.
    pub fcr_mw: f64,
}

pub const CALM: Values = Values {
    day_ahead: 50.0,
    intraday: 60.0,
    needs: [0.0; 2],
    observed: [f64::NAN; 2],
    fcr_price: 80.0,
    fcr_mw: 0.0,
};

pub fn series(days: usize, at: impl Fn(usize) -> Values) -> Data {
    let all = Vec::from_iter((0..96 * days).map(at));
    let of = |kind, minutes: u32, row: &dyn Fn(&Values) -> Vec<f64>| {
        let rows = all.iter().step_by(minutes as usize / 15).flat_map(row);
        Series::of_kind(kind, MONDAY, minutes, rows.collect()).unwrap()
    };
    let net = of(Kind::Imbalance, 15, &|it| vec![it.needs[0] - it.needs[1]]);
    let overlap = all.iter().map(|it| it.needs[0].min(it.needs[1]));
    let mut data = Data::default();
    for (kind, series) in [
        (
            Kind::Imbalance,
            net.with_overlap(overlap.collect()).unwrap(),
        ),
        (Kind::Price, of(Kind::Price, 60, &|it| vec![it.day_ahead])),
        (
            Kind::IntradayPrice,
            of(Kind::IntradayPrice, 15, &|it| vec![it.intraday]),
        ),
        (
            Kind::EnergyPrices,
            of(Kind::EnergyPrices, 15, &|it| it.observed.to_vec()),
        ),
        (
            Kind::FcrResults,
            of(Kind::FcrResults, 60, &|it| vec![it.fcr_price, 500.0]),
        ),
        (
            Kind::FcrActivation,
            of(Kind::FcrActivation, 15, &|it| {
                vec![it.fcr_mw.max(0.0), (-it.fcr_mw).max(0.0)]
            }),
        ),
    ] {
        data.set(kind, Some(Arc::new(series)));
    }
    data.bids = Some(lists(days, |_| 1.0));
    data
}

/// An energy step's bids: each direction's price and free MW, and a sale.
#[derive(Clone, Copy, Default)]
pub struct Offers {
    pub up: [f32; 2],
    pub down: [f32; 2],
    pub sale: f32,
}

impl Offers {
    pub fn sale(sale: f32) -> Self {
        Self {
            sale,
            ..Self::default()
        }
    }

    pub fn numbers(self) -> [f32; 6] {
        let Self { up, down, sale } = self;
        [
            up[0],
            up[1],
            sale.max(0.0),
            down[0],
            down[1],
            (-sale).max(0.0),
        ]
    }
}

/// What it bids for every block: a price and MW of FCR, and a price with MW up and down of aFRR.
#[derive(Clone, Copy, Default)]
pub struct Reserves {
    pub fcr: [f32; 2],
    pub afrr: [f32; 3],
}

pub fn fcr(mw: f32) -> Reserves {
    Reserves {
        fcr: [0.0, mw],
        ..Reserves::default()
    }
}

/// The battery's seat, in an episode of three days from 2 January.
pub struct Desk {
    pub game: Game,
    pub episode: Episode,
    pub reserves: Reserves,
}

impl Desk {
    /// `storage` holds overrides of the unit's storage, which has no losses unless they say so.
    pub fn new(values: Values, settings: &str, storage: &str, reserves: Reserves) -> Self {
        Self::on(series(5, |_| values), settings, storage, reserves)
    }

    pub fn on(data: Data, settings: &str, storage: &str, reserves: Reserves) -> Self {
        let storage = ["efficiency=1"]
            .into_iter()
            .chain(storage.split_whitespace());
        let storage = String::from_iter(storage.map(|it| format!(" {UNIT}.storage.{it}")));
        let settings = format!("days=3 series.start_day=2024-01-02 {settings}{storage}");
        let game = game(preset_on(PRESET, &settings, data), Task::Joint);
        Self {
            episode: game.start(Key::new(0)),
            game,
            reserves,
        }
    }

    /// Bids for the next step, which is for a reserve.
    pub fn bid_reserve(&mut self) {
        let Reserves {
            fcr,
            afrr: [price, up, down],
        } = self.reserves;
        let numbers = match self.game.next(&self.episode) {
            Auction::Fcr => [fcr[0], fcr[1], 0.0, 0.0, 0.0, 0.0],
            _ => [price, up, 0.0, price, down, 0.0],
        };
        step(&self.game, &mut self.episode, Action::Absolute(&numbers));
    }

    /// Goes on to the next step of an auction. It is a reserve's only before the first energy step.
    pub fn go_to(&mut self, auction: Auction) -> &mut Self {
        while self.game.next(&self.episode) != auction {
            self.bid_reserve();
        }
        self
    }

    /// Plays the next energy product.
    #[track_caller]
    pub fn deliver(&mut self, offers: Offers) -> Product {
        self.go_to(Auction::Energy);
        step(
            &self.game,
            &mut self.episode,
            Action::Absolute(&offers.numbers()),
        )
        .remove(0)
    }

    pub fn wait(&mut self, quarters: usize) -> &mut Self {
        (0..quarters).for_each(|_| drop(self.deliver(Offers::default())));
        self
    }

    #[track_caller]
    pub fn refusal(&self, numbers: [f32; 6]) -> String {
        let checked = self
            .game
            .check(&self.episode, 0, Action::Absolute(&numbers));
        checked.unwrap_err().to_string()
    }

    pub fn sees(&self, name: &str) -> f64 {
        feature(&self.game, &self.episode, name)
    }
}

impl Product {
    pub fn battery(&self) -> UnitOutcome {
        self.units[0]
    }

    pub fn store(&self) -> StorageOutcome {
        self.battery().storage.unwrap()
    }

    pub fn profit(&self) -> Profit {
        self.battery().profit.into_iter().sum()
    }
}
