//! The charge of the storage units.

use super::part::Part;
use crate::env::setup::Setup;
use crate::market::Charge;

/// By `Storage::index`.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Stores(pub Vec<Charge>);

impl Part for Stores {
    fn start(&mut self, setup: &Setup) {
        self.0.clear();
        self.0
            .extend(setup.stores().map(|(_, storage)| storage.initial_charge()));
    }

    fn heap_bytes(&self) -> usize {
        size_of_val(&*self.0)
    }

    fn is_possible(&self, setup: &Setup) -> bool {
        let mut stores = setup.stores().zip(&self.0);
        self.0.len() == setup.storage_units.len()
            && stores.all(|((_, storage), charge)| storage.can_hold(charge))
    }
}
