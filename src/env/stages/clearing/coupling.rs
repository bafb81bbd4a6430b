//! Finding what each zone's bids give to the zones' needs.

use super::supply::Supply;
use crate::env::setup::Setup;
use crate::market::{Activation, Coupling, Cut, Direction, Quarter};

/// What one zone gives in one turn, before its units are paid.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Accepted {
    pub quarter: Quarter,
    pub cut: Cut,
    /// Whether an activated bid, here or abroad, sets the price.
    pub has_price: bool,
    pub export_mw: f64,
}

/// A platform dispatches two zones. It also dispatches a lone zone of units whose money moves
/// beside the auctions: it adds up their MW in another order than a merit order does, and the
/// presets that have such a zone keep the last digits of their results.
#[inline(always)]
pub(super) fn has_platform(setup: &Setup) -> bool {
    setup.scenario.zones().len() > 1 || setup.settles && setup.is_netted && !setup.is_listed
}

/// Home meets a need from its own bids.
#[inline(always)]
pub(super) fn alone(
    setup: &Setup,
    supply: &mut Supply,
    offers: &[[Activation; 2]],
    (need_mw, slice): (f64, usize),
) -> Accepted {
    let home = &setup.scenario.zones()[0];
    if let Some(direction) = Direction::of_imbalance(need_mw) {
        supply.order(home, direction, offers);
    }
    let (quarter, cut) = supply.accept(home, need_mw, slice);
    Accepted {
        quarter,
        cut,
        has_price: quarter.activated_mw > 0.0,
        export_mw: 0.0,
    }
}

/// Both lists go by zone. Downward needs count as negative.
#[inline(never)]
pub(super) fn on_platform(
    setup: &Setup,
    supply: &mut Supply,
    offers: &[[Activation; 2]],
    needs_mw: [f64; 2],
) -> [Accepted; 2] {
    let (zones, mut accepted) = (setup.scenario.zones(), [Accepted::default(); 2]);
    for direction in Direction::BOTH {
        if needs_mw.iter().any(|mw| direction.sign() * mw > 0.0) {
            zones
                .iter()
                .for_each(|zone| supply.order(zone, direction, offers));
            if setup.is_listed {
                supply.merge_listed(direction, needs_mw[0].abs() + needs_mw[1].abs());
            }
        }
    }
    let line_mw = setup.settings().line_mw();
    let platform = Coupling::clear(needs_mw, line_mw, |zone, way| supply.offers(zone, way));
    for (index, zone) in zones.iter().enumerate() {
        let dispatch = platform.zones[index];
        let (own, cut) = supply.accept(zone, dispatch.net_mw(), 0);
        accepted[index] = Accepted {
            quarter: Quarter {
                cost_eur: own.cost_eur,
                listed_mw: own.listed_mw,
                listed_eur: own.listed_eur,
                ..dispatch.quarter(needs_mw[index])
            },
            cut,
            has_price: dispatch.price.is_some(),
            export_mw: [platform.flow_mw, -platform.flow_mw][index],
        };
    }
    accepted
}
