//! One unit's part of a relative action.

use crate::env::Component;
use crate::market::clip;

/// By component, then direction.
pub(super) struct UnitAction([[f64; 2]; Component::ALL.len()]);

impl UnitAction {
    /// It offers nothing and trades nothing.
    pub fn new() -> Self {
        let at_rest = |component| match component {
            Component::Price | Component::EnergyPrice => [0.0; 2],
            Component::Volume | Component::Trade | Component::SelfDispatch => [-1.0; 2],
        };
        Self(Component::ALL.map(at_rest))
    }

    pub fn with(mut self, component: Component, values: [f64; 2]) -> Self {
        self.0[component as usize] = values;
        self
    }

    /// Asks for these shares of the component's range.
    pub fn with_shares(self, component: Component, shares: [f64; 2]) -> Self {
        self.with(component, shares.map(|share| 2.0 * share - 1.0))
    }

    /// As `[2, components]`. The weights of a damaged file give no NaN.
    pub fn write(&self, components: &[Component], numbers: &mut [f32]) {
        for (side, numbers) in numbers.chunks_mut(components.len()).enumerate() {
            for (number, &component) in numbers.iter_mut().zip(components) {
                *number = clip(self.0[component as usize][side], -1.0, 1.0) as f32;
            }
        }
    }
}
