//! Which short cuts a game can take.

use std::ops::Range;

use crate::market::{Gates, Ties, Unit};
use crate::scenario::Scenario;

/// Lanes compare every offer with every other, which more units would make slower than sorting.
pub(super) const MOST_UNITS_IN_LANES: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shortcut {
    /// Plants that always bid capacity at their cost are entered together.
    CapacityAtCost,
    /// Plants that offer just their awards, at cost, need no bids.
    AwardsAtCost,
    /// A lone zone of plants, with netting, needs no more than its two merit orders.
    PlantClearing,
    /// A batch steps eight such markets at once.
    Lanes,
}

impl Shortcut {
    pub const ALL: [Self; 4] = [
        Self::CapacityAtCost,
        Self::AwardsAtCost,
        Self::PlantClearing,
        Self::Lanes,
    ];
}

/// Who enters bids in a zone's capacity auction.
pub(in crate::env) enum Entrant {
    /// Plants, by their places in the zone.
    AtCost(Range<usize>),
    Player(usize),
}

#[derive(Clone, Copy)]
pub(in crate::env) struct PlayerShortcuts {
    pub offers_awards_at_cost: bool,
    /// Whether it has only plants, with nothing to offer beside their awards.
    pub has_awards_only: bool,
}

pub(in crate::env) struct Shortcuts {
    allowed: Vec<Shortcut>,
    /// By zone.
    pub entrants: [Vec<Entrant>; 2],
    pub clears_plants: bool,
    pub has_lanes: bool,
    /// By unit, whether it is a seat's.
    pub is_seated: Vec<bool>,
    /// By unit, its cost within the energy price limit, and as it is.
    pub prices_at_cost: Vec<[f64; 2]>,
}

fn is_plant(unit: &Unit) -> bool {
    unit.storage.is_none()
}

impl Shortcuts {
    pub fn new(scenario: &Scenario, seated: &[usize], allowed: &[Shortcut]) -> Self {
        let (settings, units) = (scenario.settings(), scenario.units());
        let remembers = scenario
            .bidders()
            .iter()
            .any(|it| it.strategy.memory().is_some());
        let is_plain =
            settings.series.netting && settings.listed().is_none() && !settings.has_settlement();
        let has_only_plants =
            is_plain && settings.fcr.is_none() && !remembers && units.iter().all(is_plant);
        let fits_lanes = units.len() <= MOST_UNITS_IN_LANES
            && settings.ties == Ties::Random
            && settings.bid_step_mw == 0.0
            && settings.gates != Gates::Real
            && settings.intraday.is_none();
        Self {
            allowed: allowed.to_vec(),
            entrants: Default::default(),
            clears_plants: allowed.contains(&Shortcut::PlantClearing) && has_only_plants,
            has_lanes: allowed.contains(&Shortcut::Lanes) && has_only_plants && fits_lanes,
            is_seated: (units.iter().map(|unit| seated.contains(&unit.bidder))).collect(),
            prices_at_cost: (units.iter())
                .map(|unit| [settings.energy.limit(unit.cost), unit.cost])
                .collect(),
        }
    }

    /// Takes in the next bidder, which may decide its capacity bids on observations, and whose
    /// plants may have more to offer than their awards.
    pub fn add(
        &mut self,
        scenario: &Scenario,
        index: usize,
        observes_capacity: bool,
        has_free_range: bool,
    ) -> PlayerShortcuts {
        let (settings, bidder) = (scenario.settings(), &scenario.bidders()[index]);
        let (units, zone) = (&scenario.units()[bidder.units.clone()], bidder.zone.index());
        let allows = |shortcut| self.allowed.contains(&shortcut);
        let has_awards_only =
            units.iter().all(is_plant) && !has_free_range && !settings.has_settlement();
        let shortcuts = PlayerShortcuts {
            offers_awards_at_cost: allows(Shortcut::AwardsAtCost)
                && has_awards_only
                && bidder.strategy.bids_energy_at_cost()
                && !settings.energy.negative_bids_out_of_the_money,
            has_awards_only,
        };
        let is_foreseen = allows(Shortcut::CapacityAtCost)
            && !observes_capacity
            && settings.capacity.energy_weight == 0.0;
        let is_at_cost = is_foreseen
            && bidder.strategy.bids_capacity_at_cost()
            && settings.bid_step_mw == 0.0
            && units.iter().all(|unit| is_plant(unit) && unit.prequalified);
        let first = bidder.units.start - scenario.zones()[zone].units.start;
        let entrants = &mut self.entrants[zone];
        match entrants.last_mut() {
            _ if is_foreseen && units.iter().all(|unit| !unit.prequalified) => {}
            Some(Entrant::AtCost(plants)) if is_at_cost && plants.end == first => {
                plants.end += units.len()
            }
            _ if is_at_cost => entrants.push(Entrant::AtCost(first..first + units.len())),
            _ => entrants.push(Entrant::Player(index)),
        }
        shortcuts
    }
}
