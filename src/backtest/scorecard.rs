//! The result of a backtest.

use serde::Serialize;

use super::account::{Account, DAYS_OF_A_YEAR, Figures, as_map};
use super::players::Books;
use crate::evaluation::Overlap;
use crate::import::counted;
use crate::report::{Estimate, Fingerprint, Provenance};
use crate::scenario::Scenario;
use crate::series::{Day, DaySpan};

/// With fewer weeks, one price spike can decide both a lead and its interval.
const ENOUGH_WEEKS: usize = 8;

#[derive(Clone, Debug, Serialize)]
pub struct Scorecard {
    pub seat: String,
    /// Of all the seat's units. The rates are for each of these MW.
    pub size_mw: f64,
    pub days: usize,
    /// The samples of each lead. Days that are left over belong to the last week.
    pub weeks: usize,
    #[serde(serialize_with = "as_map")]
    pub players: Vec<(&'static str, PlayerScore)>,
    pub fingerprint: Fingerprint,
    #[serde(flatten)]
    pub overlap: Overlap,
    /// How real series were used, and what the intervals are worth.
    pub notes: Vec<String>,
    #[serde(flatten)]
    pub provenance: Provenance,
    /// The resolved scenario that was played, as TOML.
    #[serde(skip)]
    pub(super) settings: String,
}

#[derive(Clone, Debug, Serialize)]
pub struct PlayerScore {
    #[serde(flatten)]
    pub total: Figures,
    /// Each written as `2024-06`. Generated series have none.
    #[serde(serialize_with = "as_map")]
    pub months: Vec<(String, Figures)>,
    /// By each other player, in € for each MW and year, with a 95% interval from the differences of
    /// their weeks.
    #[serde(serialize_with = "as_map")]
    pub lead_over: Vec<(&'static str, Estimate)>,
    #[serde(skip)]
    pub days: Vec<(Option<Day>, Figures)>,
}

impl Scorecard {
    /// There is at least one player, and all have played the same days.
    pub(super) fn new(
        (scenario, bidder): (&Scenario, usize),
        players: &[(&'static str, Books)],
        training_days: Option<DaySpan>,
        fingerprint: Fingerprint,
    ) -> Self {
        let bidder = &scenario.bidders()[bidder];
        let units = &scenario.units()[bidder.units.clone()];
        let size_mw: f64 = units.iter().map(|unit| unit.max_mw).sum();
        let parts = scenario.settings().profit_parts();
        let figures = |account: &Account| account.figures(size_mw, parts);
        let score = |(name, books): &(&'static str, Books)| {
            let others = players.iter().filter(|(other, _)| other != name);
            let (months, days) = (books.months.iter(), books.days.iter());
            let score = PlayerScore {
                total: figures(&books.total),
                months: Vec::from_iter(months.map(|(month, it)| (month.clone(), figures(it)))),
                lead_over: Vec::from_iter(others.map(|it| (it.0, lead(books, &it.1, size_mw)))),
                days: Vec::from_iter(days.map(|(date, it)| (*date, figures(it)))),
            };
            (*name, score)
        };

        let days = &players[0].1.days;
        let mut overlap = Overlap::new(days.iter().filter_map(|(date, _)| *date).collect());
        overlap.trained_on(training_days);
        let range = scenario.source().days();
        if let Some(range) = range.filter(|range| range.days() > days.len()) {
            overlap.warnings.push(format!(
                "{} of the {} days from {range} are left out, since a bid list is missing",
                range.days() - days.len(),
                range.days()
            ));
        }
        let weeks = Estimate::weeks_of(days.len());
        let notes = scenario.source().notes().iter().cloned();
        Self {
            seat: bidder.name.clone(),
            size_mw,
            days: days.len(),
            weeks,
            players: players.iter().map(score).collect(),
            fingerprint,
            overlap,
            notes: notes.chain(too_few(weeks)).collect(),
            provenance: Provenance::of([scenario]),
            settings: scenario.to_toml(),
        }
    }
}

impl PlayerScore {
    pub fn lead(&self, other: &str) -> Option<Estimate> {
        let found = self.lead_over.iter().find(|(name, _)| *name == other);
        found.map(|&(_, lead)| lead)
    }
}

fn lead(own: &Books, other: &Books, size_mw: f64) -> Estimate {
    let (pairs, mw_years) = (own.days.iter().zip(&other.days), size_mw / DAYS_OF_A_YEAR);
    let days = pairs.map(|(own, other)| (own.1.profit_eur() - other.1.profit_eur(), mw_years));
    Estimate::by_week(&Vec::from_iter(days))
}

/// What a reader must know of intervals from so many weeks.
pub(super) fn too_few(weeks: usize) -> Option<String> {
    match weeks {
        ..2 => Some("an interval needs at least two weeks, so any lead may be chance".to_owned()),
        2..ENOUGH_WEEKS => Some(format!(
            "{} are too few for more than rough intervals; use at least {ENOUGH_WEEKS}",
            counted(weeks, "week")
        )),
        _ => None,
    }
}
