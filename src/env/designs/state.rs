//! What an episode keeps for the further market designs. An episode without them has none of it.

use serde::{Deserialize, Serialize};

use crate::env::observation::history::{PastPrices, PastQuarters, PastSettlements};
use crate::env::{Episode, Game};
use crate::market::{ActivationRule, CapacityClearing, Location, PricingPeriod};
use crate::market::{ImbalanceRules, Scarcity};
use crate::random::{Key, Purpose};
use crate::scenario::Scenario;
use crate::series::Cursor;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(in crate::env) struct DesignState {
    /// By zone.
    pub periods: [PricingPeriod; 2],
    pub past_settlements: [PastSettlements; 2],
    /// By unit, the energy prices of its capacity bids. Empty without mixed-price scoring.
    pub energy_prices: Vec<[f64; 2]>,
    pub neighbour: Option<Neighbour>,
}

/// The neighbour's counterparts of the fields of an [`Episode`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(in crate::env) struct Neighbour {
    pub cursor: Cursor,
    pub clearings: [CapacityClearing; 2],
    pub activated: [[f64; 2]; 2],
    pub past_quarters: PastQuarters,
    pub past_prices: Vec<PastPrices>,
}

impl DesignState {
    /// Whether the plain energy auction is all that the scenario needs.
    pub fn is_needless(scenario: &Scenario) -> bool {
        let settings = scenario.settings();
        settings.capacity.energy_weight == 0.0
            && settings.energy.pricing_period_minutes == 15
            && settings.neighbour.is_none()
            && settings.energy.activation == ActivationRule::MeritOrder
            && settings.scarcity.design == Scarcity::NoAdder
            && settings.imbalance == ImbalanceRules::default()
            && scenario
                .units()
                .iter()
                .all(|unit| unit.reservation_eur_per_h == 0.0)
    }

    pub fn new(scenario: &Scenario, remembered_products: usize) -> Option<Box<Self>> {
        let (settings, units) = (scenario.settings(), scenario.units());
        let is_mixed = settings.capacity.energy_weight > 0.0;
        let has_periods = settings.energy.pricing_period_minutes > 15;
        let period = |zone: usize| {
            let zone = scenario.zones().get(zone).filter(|_| has_periods);
            PricingPeriod::new(zone.map_or(0, |zone| zone.units.len()))
        };
        let neighbour = scenario.neighbour_source().map(|source| Neighbour {
            cursor: source.start(Key::new(0), |_| ()),
            clearings: Default::default(),
            activated: Default::default(),
            past_quarters: Default::default(),
            past_prices: vec![Default::default(); remembered_products],
        });
        (!Self::is_needless(scenario)).then(|| {
            Box::new(Self {
                periods: [period(0), period(1)],
                past_settlements: Default::default(),
                energy_prices: vec![[0.0; 2]; if is_mixed { units.len() } else { 0 }],
                neighbour,
            })
        })
    }

    pub fn bytes(&self) -> usize {
        let period_units = self.periods[0].units() + self.periods[1].units();
        size_of::<Self>()
            + size_of::<[f64; 2]>() * (period_units + self.energy_prices.len())
            + self
                .neighbour
                .as_ref()
                .map_or(0, |zone| size_of_val(&*zone.past_prices))
    }

    fn sizes(&self) -> ([usize; 3], Option<usize>) {
        let lists = [
            self.periods[0].units(),
            self.periods[1].units(),
            self.energy_prices.len(),
        ];
        (
            lists,
            self.neighbour.as_ref().map(|zone| zone.past_prices.len()),
        )
    }

    fn numbers(&self) -> impl Iterator<Item = f64> {
        let neighbour = self.neighbour.iter().flat_map(|zone| {
            let past = zone.past_prices.iter().flat_map(PastPrices::values);
            let past = past
                .chain(zone.past_quarters.values())
                .map(|&value| f64::from(value));
            let clearings = zone.clearings.iter().flat_map(CapacityClearing::numbers);
            past.chain(clearings)
                .chain(zone.activated.into_iter().flatten())
        });
        let settled = self
            .past_settlements
            .iter()
            .flat_map(PastSettlements::values);
        let periods = self.periods.iter().flat_map(PricingPeriod::numbers);
        let prices = self.energy_prices.as_flattened().iter().copied();
        neighbour
            .chain(settled.map(|&value| f64::from(value)))
            .chain(periods)
            .chain(prices)
    }
}

impl Episode {
    #[inline]
    pub(in crate::env) fn neighbour_mut(&mut self) -> Option<&mut Neighbour> {
        self.designs.as_mut()?.neighbour.as_mut()
    }

    #[inline]
    fn abroad(&self, zone: Location) -> Option<&Neighbour> {
        self.designs
            .as_ref()?
            .neighbour
            .as_ref()
            .filter(|_| zone == Location::Neighbour)
    }

    #[inline]
    pub(in crate::env) fn past_quarters_in(&self, zone: Location) -> &PastQuarters {
        self.abroad(zone)
            .map_or(&self.past_quarters, |zone| &zone.past_quarters)
    }

    #[inline]
    pub(in crate::env) fn past_prices_in(&self, zone: Location) -> &[PastPrices] {
        self.abroad(zone)
            .map_or(&self.past_prices, |zone| &zone.past_prices)
    }

    pub(in crate::env) fn clearings_in(&self, zone: Location) -> [CapacityClearing; 2] {
        self.abroad(zone)
            .map_or(self.clearings, |zone| zone.clearings)
    }

    pub(in crate::env) fn set_clearings(
        &mut self,
        zone: Location,
        clearings: [CapacityClearing; 2],
    ) {
        match self.neighbour_mut().filter(|_| zone == Location::Neighbour) {
            Some(neighbour) => neighbour.clearings = clearings,
            None => self.clearings = clearings,
        }
    }

    fn neighbour_key(&self) -> Key {
        self.key.purpose(Purpose::Zone).purpose(Purpose::Imbalance)
    }
}

impl Game {
    /// Follows the start of home's series, whose past day-ahead prices the neighbour shares.
    pub(in crate::env) fn restart_designs(&self, episode: &mut Episode) {
        let key = episode.neighbour_key();
        let Some(state) = &mut episode.designs else {
            return;
        };
        state.periods.iter_mut().for_each(PricingPeriod::begin);
        state.past_settlements = Default::default();
        state.energy_prices.fill([0.0; 2]);
        if let (Some(zone), Some(source)) = (&mut state.neighbour, self.scenario.neighbour_source())
        {
            zone.cursor = source.start(key, |_| ());
            source.begin_day(&mut zone.cursor);
            zone.clearings = self.blank.clearings_in(Location::Neighbour);
            zone.activated = Default::default();
            zone.past_quarters = Default::default();
            zone.past_prices.clone_from(&episode.past_prices);
        }
    }

    pub(in crate::env) fn begin_neighbours_day(&self, episode: &mut Episode) {
        if let (Some(zone), Some(source)) =
            (episode.neighbour_mut(), self.scenario.neighbour_source())
        {
            source.begin_day(&mut zone.cursor);
        }
    }

    pub(in crate::env) fn reseed_neighbour(&self, episode: &mut Episode) {
        let key = episode.neighbour_key();
        if let (Some(zone), Some(source)) =
            (episode.neighbour_mut(), self.scenario.neighbour_source())
        {
            source.reseed(&mut zone.cursor, key);
        }
    }

    pub(in crate::env) fn accepts_designs(&self, episode: &Episode) -> bool {
        let (Some(state), Some(blank)) = (&episode.designs, &self.blank.designs) else {
            return episode.designs.is_none() && self.blank.designs.is_none();
        };
        let neighbour = state
            .neighbour
            .as_ref()
            .zip(self.scenario.neighbour_source());
        state.sizes() == blank.sizes()
            && state.numbers().all(|number| number.abs() < 1e30)
            && neighbour.is_none_or(|(zone, source)| source.accepts(&zone.cursor))
    }
}
