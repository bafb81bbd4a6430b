//! The bidders and units of valid settings, in the form that the market uses.

use std::ops::Range;

use super::settings::{Settings, StorageSettings};
use crate::bidders::Strategy;
use crate::market::{CycleLimit, FcrRules, Location, Storage, Unit};

#[derive(Clone, Debug, PartialEq)]
pub struct Bidder {
    pub name: String,
    pub strategy: Strategy,
    pub seat: bool,
    pub zone: Location,
    /// Its part of the scenario's units.
    pub units: Range<usize>,
    pub(crate) capacity_price: f64,
    pub(crate) availability: [f64; 2],
}

pub(super) fn of(settings: &Settings) -> (Vec<Bidder>, Vec<Unit>) {
    let (mut bidders, mut units) = (Vec::new(), Vec::new());
    let mut storage_indices = 0..;
    for (index, bidder) in settings.bidders.iter().enumerate() {
        let first = units.len();
        units.extend(bidder.all_units().map(|unit| Unit {
            name: unit.name.clone(),
            bidder: index,
            max_mw: unit.capacity_mw,
            min_mw: unit.capacity_mw * unit.min_load,
            cost: unit.cost_eur_per_mwh.unwrap_or(0.0),
            prequalified: unit.prequalified && bidder.strategy != Strategy::Voluntary,
            reservation_eur_per_h: unit.reservation_cost_eur_per_h,
            storage: unit.storage.as_ref().map(|storage| {
                let index = storage_indices.next().unwrap_or_default();
                let (hours, fcr) = (settings.storage.endurance_hours, settings.fcr);
                storage.of_unit(index, unit.capacity_mw, hours, fcr.unwrap_or_default())
            }),
        }));
        bidders.push(Bidder {
            name: bidder.name.clone(),
            strategy: bidder.strategy,
            seat: bidder.seat,
            zone: bidder.zone,
            units: first..units.len(),
            capacity_price: bidder.capacity_price_eur_per_mw_h.unwrap_or(0.0),
            availability: bidder.availability,
        });
    }
    (bidders, units)
}

impl StorageSettings {
    /// The store of a unit with this power, which is the scenario's `index`th.
    pub(crate) fn of_unit(
        &self,
        index: usize,
        power_mw: f64,
        endurance_hours: f64,
        fcr: FcrRules,
    ) -> Storage {
        Storage {
            index,
            power_mw,
            charge_mw: self.charge_mw.unwrap_or(power_mw),
            energy_mwh: self.energy_mwh,
            window_mwh: [self.min_charge_share, self.max_charge_share]
                .map(|share| share * self.energy_mwh),
            one_way_efficiency: self.efficiency.sqrt(),
            yields: Storage::yields_at(self.efficiency.sqrt()),
            wear_eur_per_mwh: self.wear_eur_per_mwh,
            initial_mwh: self.energy_mwh * self.initial_charge_share,
            endurance_hours,
            cycles: self.cycles_per_day.map(|cycles| CycleLimit {
                daily_mwh: cycles * self.energy_mwh,
                carry_days: self.cycle_carry_days,
            }),
            fcr,
        }
    }
}
