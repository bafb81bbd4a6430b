//! Many equal plants along a straight supply curve, in place of a list of them.

use std::borrow::Cow;

use super::settings::{BidderSettings, CurveSettings, UnitSettings};

impl CurveSettings {
    fn plant(&self, index: usize) -> UnitSettings {
        let (count, [first, last]) = (self.plants as f64, self.cost_eur_per_mwh);
        let capacity_mw = self.capacity_mw / count;
        UnitSettings {
            name: format!("plant{}", index + 1),
            capacity_mw,
            cost_eur_per_mwh: Some(first + (last - first) * (index as f64 + 0.5) / count),
            min_load: self.min_load,
            prequalified: self.prequalified,
            reservation_cost_eur_per_h: self.reservation_cost_eur_per_mw_h * capacity_mw,
            storage: None,
        }
    }
}

impl BidderSettings {
    pub(super) fn unit_count(&self) -> usize {
        self.units
            .len()
            .saturating_add(self.curve.as_ref().map_or(0, |curve| curve.plants))
    }

    /// Those that it lists, then those of its curve.
    pub(super) fn all_units(&self) -> impl Iterator<Item = Cow<'_, UnitSettings>> {
        let plants = self
            .curve
            .iter()
            .flat_map(|c| (0..c.plants).map(|index| c.plant(index)));
        self.units
            .iter()
            .map(Cow::Borrowed)
            .chain(plants.map(Cow::Owned))
    }
}
