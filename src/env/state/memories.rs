//! What the built-in strategies remember.

use std::mem::discriminant;

use super::part::Part;
use crate::bidders::Memory;
use crate::env::setup::Setup;

/// One for each of [`Setup::remembering_units`].
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Memories(pub Vec<Memory>);

fn fresh(setup: &Setup) -> impl Iterator<Item = Memory> {
    let units = setup.remembering_units.iter();
    units.filter_map(|&unit| setup.built_in[unit].strategy.memory())
}

impl Part for Memories {
    fn start(&mut self, setup: &Setup) {
        self.0.clear();
        self.0.extend(fresh(setup));
    }

    fn heap_bytes(&self) -> usize {
        size_of_val(&*self.0)
    }

    fn is_possible(&self, setup: &Setup) -> bool {
        let kinds = fresh(setup).map(|memory| discriminant(&memory));
        self.0.iter().map(discriminant).eq(kinds) && self.0.iter().all(Memory::is_possible)
    }
}
