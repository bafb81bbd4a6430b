//! The result of an evaluation. Every amount is a mean for one episode.

use std::collections::BTreeMap;

use serde::Serialize;

use super::arena::Arena;
use super::market::MarketScore;
use super::months::Ledger;
use super::overlap::Overlap;
use super::seat_score::SeatScore;
use crate::env::Task;
use crate::report::Section;

#[derive(Clone, Debug, Serialize)]
pub struct Evaluation {
    pub task: Task,
    pub seed: u64,
    pub episodes: u32,
    /// Of one episode.
    pub days: u32,
    /// How many different days of real series the episodes draw on. Unset when all is generated.
    pub real_days: Option<u32>,
    #[serde(flatten)]
    pub overlap: Overlap,
    /// How real series and lists were used, such as which bids had to be generated.
    pub notes: Vec<String>,
    pub seats: BTreeMap<String, SeatScore>,
    pub market: MarketScore,
    /// The report of the first episode.
    #[serde(skip)]
    pub(super) first_episode: Vec<Section>,
}

impl Evaluation {
    pub(super) fn new(
        arena: &Arena,
        mut seats: BTreeMap<String, SeatScore>,
        market: MarketScore,
        first_episode: Vec<Section>,
        ledger: &Ledger,
    ) -> Self {
        for (name, seat) in &mut seats {
            seat.months = ledger.months(name);
        }
        Self {
            task: arena.task,
            seed: arena.options.seed,
            episodes: arena.options.episodes,
            days: arena.scenario.settings().days,
            real_days: arena.real_days(),
            overlap: Overlap::new(ledger.days()),
            notes: arena.scenario.source().notes().to_vec(),
            seats,
            market,
            first_episode,
        }
    }
}
