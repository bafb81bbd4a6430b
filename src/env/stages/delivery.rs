//! What the stages of one energy product write, each after the last.

use crate::env::setup::Setup;
use crate::market::{Activation, Quarter, Settlement, StorageOutcome, UnitSettlement};

#[derive(Clone, Debug, Default)]
pub(in crate::env) struct Delivery {
    /// By unit, then direction: its offer, and what became of it.
    pub activations: Vec<[Activation; 2]>,
    /// By storage unit.
    pub stores: Vec<StorageOutcome>,
    /// By zone, then the product's quarter-hour.
    pub quarters: [[Quarter; 4]; 2],
    /// Without netting, those are of the direction that leads, and these of the other.
    pub opposed: [Quarter; 4],
    /// By quarter-hour and direction, what an observed price added to the listed bids' costs.
    pub ladder_shifts: [[f64; 2]; 4],
    /// By unit that has a memory: whether it was activated up and down in the quarter-hour so far.
    pub were_activated: Vec<[bool; 2]>,
    /// The rest is written only where the scenario has a settlement, and its lists are else empty.
    pub settlements: [[Settlement; 4]; 2],
    pub unit_settlements: Vec<UnitSettlement>,
    /// By unit and direction, the energy that has had its adder.
    pub settled_mwh: Vec<[f64; 2]>,
}

impl Delivery {
    #[inline]
    pub fn fit(&mut self, setup: &Setup) {
        let units = setup.scenario.units().len();
        let (stores, settled) = (
            setup.storage_units.len(),
            usize::from(setup.settles) * units,
        );
        let lengths = [
            self.activations.len(),
            self.stores.len(),
            self.settled_mwh.len(),
            self.were_activated.len(),
        ];
        if lengths != [units, stores, settled, setup.remembering_units.len()] {
            self.were_activated
                .resize(setup.remembering_units.len(), [false; 2]);
            self.activations.resize(units, Default::default());
            self.stores.resize(stores, Default::default());
            self.unit_settlements.resize(settled, Default::default());
            self.settled_mwh.resize(settled, Default::default());
        }
    }
}
