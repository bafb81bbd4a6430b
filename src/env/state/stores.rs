//! The charge of the storage units.

use super::part::Part;
use crate::env::setup::Setup;
use crate::market::{Charge, Storage};

/// By [`Storage::index`].
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Stores(pub Vec<Charge>);

fn all(setup: &Setup) -> impl Iterator<Item = &Storage> {
    let units = setup.scenario.units();
    let indices = setup.storage_units.iter();
    indices.filter_map(|&unit| units[unit].storage.as_ref())
}

impl Part for Stores {
    fn start(&mut self, setup: &Setup) {
        self.0.clear();
        self.0.extend(all(setup).map(Storage::initial_charge));
    }

    fn heap_bytes(&self) -> usize {
        size_of_val(&*self.0)
    }

    fn is_possible(&self, setup: &Setup) -> bool {
        let mut stores = all(setup).zip(&self.0);
        self.0.len() == setup.storage_units.len()
            && stores.all(|(storage, charge)| storage.can_hold(charge))
    }
}
