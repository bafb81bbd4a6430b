//! The result of an evaluation. Every amount is a mean for one episode.

use std::collections::BTreeMap;

use serde::Serialize;

use super::market::MarketScore;
use super::months::Ledger;
use super::overlap::Overlap;
use super::samples::IntervalsBy;
use super::seat_score::SeatScore;
use super::setup::EvaluationSetup;
use crate::env::Task;
use crate::market::Profit;
use crate::report::{Fingerprint, Provenance, Section, Seeds};

#[derive(Clone, Debug, Serialize)]
pub struct Evaluation {
    pub task: Task,
    pub seed: u64,
    pub episodes: u32,
    /// Of one episode.
    pub days: u32,
    /// How many different days of real series the episodes draw on. Unset when all is generated.
    pub real_days: Option<u32>,
    pub intervals_by: IntervalsBy,
    pub fingerprint: Fingerprint,
    #[serde(flatten)]
    pub overlap: Overlap,
    /// How real series and lists were used, such as which bids had to be generated.
    pub notes: Vec<String>,
    #[serde(flatten)]
    pub provenance: Provenance,
    pub seats: BTreeMap<String, SeatScore>,
    pub market: MarketScore,
    /// The report of the first episode.
    #[serde(skip)]
    pub(super) first_episode: Vec<Section>,
}

impl SeatScore {
    /// Drops the parts of a profit that the scenario does not have.
    fn keep_parts(&mut self, parts: &[&str]) {
        for absent in Profit::PARTS.into_iter().filter(|it| !parts.contains(it)) {
            self.intervals.remove(&format!("{absent}_eur"));
            let baselines = self.baseline_parts_eur_per_mw_year.values_mut();
            for amounts in baselines.chain([&mut self.parts_eur, &mut self.parts_eur_per_mw_year]) {
                amounts.remove(absent);
            }
        }
    }
}

impl Evaluation {
    pub(super) fn new(
        setup: &EvaluationSetup,
        mut seats: BTreeMap<String, SeatScore>,
        market: MarketScore,
        first_episode: Vec<Section>,
        ledger: &Ledger,
    ) -> Self {
        for (name, seat) in &mut seats {
            seat.months = ledger.months(name);
            seat.keep_parts(setup.scenario.settings().profit_parts());
        }
        let (scenario, options) = (&setup.scenario, &setup.options);
        let (seed, range) = (Seeds::One(options.seed), scenario.source().days());
        let mut fingerprint = Fingerprint::new(&scenario.to_toml(), scenario.data(), seed, range);
        fingerprint.add_opponents(&options.opponents, &[]);
        let played = options.episodes as usize * scenario.settings().days as usize;
        Self {
            intervals_by: IntervalsBy::of(played, ledger.days().len()),
            fingerprint,
            task: setup.task,
            seed: setup.options.seed,
            episodes: setup.options.episodes,
            days: setup.scenario.settings().days,
            real_days: setup.real_days(),
            overlap: Overlap::new(ledger.days()),
            notes: setup.scenario.source().notes().to_vec(),
            provenance: Provenance::of([&*setup.scenario]),
            seats,
            market,
            first_episode,
        }
    }
}
