//! The FCR auction. Every winner is paid the marginal price, which is for the whole block. The
//! bidders here are small beside the demand, so they take the published price as given.

use super::{Award, Bid, CapacityClearing, FCR_BLOCK_HOURS, FcrRules, Taken, clip};

/// A bid comes as an f32, so one at the published price may lie this share above it.
const PRICE_ROUNDING: f64 = 1e-6;

/// A sealed bid. Its price stays one for the whole block.
pub(crate) fn offer(rules: &FcrRules, bid: Bid) -> Award {
    Award {
        offered_mw: bid.mw,
        bid_price: clip(bid.price, 0.0, rules.price_limit_eur_per_mw),
        ..Award::default()
    }
}

/// Every bid at or under the block's published price wins in full, and gets that price.
pub(crate) fn clear(price: f64, demand_mw: f64, bids: &mut [[Award; 2]]) -> CapacityClearing {
    let (hourly_price, mut won_mw) = (price / FCR_BLOCK_HOURS as f64, 0.0);
    for [bid, _] in bids {
        if bid.bid_price <= price * (1.0 + PRICE_ROUNDING) {
            bid.awarded_mw = bid.offered_mw;
            bid.payment_eur_per_h = bid.offered_mw * hourly_price;
            won_mw += bid.offered_mw;
        }
    }
    let rest_mw = (demand_mw - won_mw).max(0.0);
    CapacityClearing {
        demand_mw,
        awarded_mw: won_mw + rest_mw,
        shortfall_mw: 0.0,
        cost_eur_per_h: (won_mw + rest_mw) * hourly_price,
        listed: Taken {
            mw: rest_mw,
            eur_per_h: rest_mw * hourly_price,
            marginal_cost: hourly_price,
        },
    }
}
