//! Saying why a setting changes nothing.
//!
//! Each table of rules answers for its own keys, in a method `why_no_effect` beside the rule.
//! [`Facts`] has what it needs to know of the rest of the scenario.

/// Why a setting changes nothing, if it does not.
pub(crate) type Cause = Option<&'static str>;

pub(crate) fn when(holds: bool, cause: &'static str) -> Cause {
    holds.then_some(cause)
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Facts {
    pub has_capacity_auction: bool,
    pub has_fcr: bool,
    pub has_neighbour: bool,
    pub has_plant: bool,
    pub has_storage: bool,
    pub has_minimum_load: bool,
    /// Whether a unit of that kind can hold capacity.
    pub plant_holds_capacity: bool,
    pub storage_holds_capacity: bool,
    /// Whether a plant may run unasked in some zone.
    pub may_react: bool,
    pub is_mixed_price: bool,
    pub bids_energy_a_day_ahead: bool,
}

impl Facts {
    pub fn no_auction(&self) -> Cause {
        when(
            !self.has_capacity_auction,
            "there is no capacity auction (capacity.auction)",
        )
    }

    pub fn no_storage(&self) -> Cause {
        when(!self.has_storage, "no unit has storage")
    }

    /// A forecast is for bids that are made a day ahead.
    pub fn no_forecast(&self) -> Cause {
        self.no_auction().filter(|_| !self.bids_energy_a_day_ahead)
    }
}
