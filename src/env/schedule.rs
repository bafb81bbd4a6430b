//! The steps of a game's day, in their order.

use super::config::Task;
use crate::market::{Auction, CAPACITY_GATE, FCR_GATE, Gates, QUARTERS_PER_DAY};
use crate::scenario::Settings;

/// The auctions that close on the day before delivery under real gates, each with the energy
/// product whose gate is the next after its own.
pub(crate) const REAL_GATES: [(Auction, usize); 2] =
    [(Auction::Fcr, FCR_GATE), (Auction::Capacity, CAPACITY_GATE)];

/// The bids for one product of one auction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Step {
    pub auction: Auction,
    /// Whether the seats decide it. Otherwise their autopilots do, and it passes unseen.
    pub is_decided: bool,
    pub day: Day,
    /// The quarter-hour in which its product starts.
    pub quarter: u8,
    /// The next energy product of the day on which the bids are made.
    pub now: u8,
}

/// When a step's product is delivered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Day {
    Today,
    /// The episode's first day, seen from its eve. Only that day has such steps.
    First,
    /// The episode's last day has no such steps.
    Tomorrow,
}

impl Step {
    /// A product of today that the bidders have not decided in a step of its own.
    pub fn today(auction: Auction, quarter: usize) -> Self {
        Self {
            auction,
            is_decided: false,
            day: Day::Today,
            quarter: quarter as u8,
            now: quarter as u8,
        }
    }

    #[inline(always)]
    pub fn quarter(self) -> usize {
        self.quarter.into()
    }
}

pub(crate) struct Schedule {
    pub steps: Vec<Step>,
    /// Where each day after the first starts.
    pub midnight: usize,
    /// The day and the place of the last step that the seats decide.
    pub last: (u32, usize),
}

impl Schedule {
    pub fn new(settings: &Settings, task: Task) -> Self {
        let products = |auction, day, now: Option<usize>| {
            let length = match auction {
                Auction::Energy => settings.energy.product_quarters(),
                Auction::Capacity | Auction::Fcr => 4 * settings.capacity.product_hours,
            };
            (0..QUARTERS_PER_DAY)
                .step_by(length)
                .map(move |quarter| Step {
                    is_decided: task.decides(auction),
                    day,
                    now: now.unwrap_or(quarter) as u8,
                    ..Step::today(auction, quarter)
                })
        };
        let gates = |day| {
            let held = |(auction, _): &(Auction, _)| settings.auctions().any(|it| it == *auction);
            let gates = REAL_GATES.into_iter().filter(held);
            gates.flat_map(move |(auction, now)| products(auction, day, Some(now)))
        };
        let (mut steps, opening): (Vec<Step>, Vec<Step>) = match (settings.gates, task) {
            (Gates::Real, _) => (gates(Day::Tomorrow).collect(), gates(Day::First).collect()),
            (_, Task::Energy) => Default::default(),
            (_, Task::Joint) => (
                products(Auction::Capacity, Day::Today, Some(0)).collect(),
                Vec::new(),
            ),
            (_, Task::Capacity | Task::Interleaved) => (
                products(Auction::Capacity, Day::Today, None).collect(),
                Vec::new(),
            ),
        };
        steps.extend(products(Auction::Energy, Day::Today, None));
        steps.sort_by_key(|step| step.now);
        let midnight = opening.len();
        steps.splice(..0, opening);
        let last = Self::last_decided(&steps, settings.days);
        Self {
            steps,
            midnight,
            last,
        }
    }

    fn last_decided(steps: &[Step], days: u32) -> (u32, usize) {
        let on = |day: u32| {
            let is_played = |step: &Step| step.is_decided && step.is_held_on(day, days);
            Some((day, steps.iter().rposition(is_played)?))
        };
        (0..days).rev().find_map(on).unwrap_or_default()
    }

    /// How many steps the seats decide for each day of delivery.
    pub fn decided_steps(&self) -> usize {
        let steps = self.steps[self.midnight..].iter();
        steps.filter(|step| step.is_decided).count()
    }
}

impl Step {
    /// Whether this day of an episode of `days` has it.
    #[inline]
    pub fn is_held_on(self, day: u32, days: u32) -> bool {
        match self.day {
            Day::Today => true,
            Day::First => day == 0,
            Day::Tomorrow => day + 1 < days,
        }
    }
}
