//! The money that moves beside the two auctions: adders, imbalances and exchanges between zones.
//! Payments are in euros, from the zone's operator, and so negative when it is paid.

use super::{Direction, ImbalancePrices, Profit, QUARTER_HOURS, Quarter};

/// One zone's quarter-hour.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Settlement {
    /// Its own bidders' activation. The cost holds any adder on it.
    pub energy: Quarter,
    /// Without netting, that is the larger activation, and this the one in the other direction.
    pub opposed: Quarter,
    /// In €/MWh. Where no bid sets it, it is the day-ahead price.
    pub platform_price: f64,
    pub adder: f64,
    pub imbalance_prices: ImbalancePrices,
    /// What its units ran unasked, net.
    pub reactive_mw: f64,
    pub export_mw: f64,
    /// For reactive balancing.
    pub reactive_eur: f64,
    /// For real-time reserve, less the awards that were bought back.
    pub reserve_eur: f64,
    /// The listed bids' part of that.
    pub listed_reserve_eur: f64,
    /// To the parties that caused the imbalance.
    pub imbalance_eur: f64,
}

impl Settlement {
    /// What the platform pays the operator for its exports. The zones' amounts add up to minus the
    /// congestion rent.
    pub fn export_eur(&self) -> f64 {
        self.platform_price * self.export_mw * QUARTER_HOURS
    }

    /// What the operator keeps. Capacity that it bought a day ahead is not counted.
    pub fn operator_income_eur(&self) -> f64 {
        let energy_eur = self.energy.cost_eur + self.opposed.cost_eur;
        let to_units = energy_eur + self.reactive_eur + self.reserve_eur;
        self.export_eur() - to_units - self.imbalance_eur
    }
}

/// What one unit did and got beside its bids, over one energy product.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct UnitSettlement {
    /// Its reactive balancing. Downward counts as negative.
    pub self_dispatch_mw: f64,
    pub reactive_eur: f64,
    pub reserve_eur: f64,
    /// Its own cost of standing by, up and down.
    pub reservation_eur: [f64; 2],
}

impl UnitSettlement {
    /// Adds to the profits of a unit with this variable cost.
    pub(crate) fn add_to(&self, profits: &mut [Profit; 2], cost: f64, hours: f64) {
        if let Some(direction) = Direction::of_imbalance(self.self_dispatch_mw) {
            let burnt_eur = cost * self.self_dispatch_mw * hours;
            profits[direction.index()].energy += self.reactive_eur - burnt_eur;
        }
        profits[Direction::Up.index()].capacity += self.reserve_eur;
        for (profit, reservation_eur) in profits.iter_mut().zip(self.reservation_eur) {
            profit.capacity -= reservation_eur;
        }
    }
}
