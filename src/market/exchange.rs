//! What a storage unit exchanges with the grid, and what that does to its charge and its profit.
//!
//! Stored energy is valued at the day's mean day-ahead price, and every change of that value is
//! booked at once. An episode's profit is therefore its cash, plus the change of charge at the last
//! day's value, so that emptying the store is no gain.

use super::storage::side_of;
use super::{Charge, Direction, Profit, Storage, StorageRules, at_most};

/// What a storage unit did over one energy product.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct StorageOutcome {
    /// What it set out to sell. A purchase is negative.
    pub trade_mw: f64,
    /// The cash from that trade, after its costs.
    pub trade_eur: f64,
    /// The FCR that it held, and the part of its award that it could not hold.
    pub fcr_mw: f64,
    pub fcr_cut_mw: f64,
    /// What FCR called for. Downward counts as negative.
    pub fcr_mwh: f64,
    /// What it took from the grid, and what it fed in.
    pub charged_mwh: f64,
    pub discharged_mwh: f64,
    pub undelivered_mwh: f64,
    /// The charge at the product's start, and at its end.
    pub start_mwh: f64,
    pub charge_mwh: f64,
    /// All but the payments for aFRR capacity and activations.
    pub profit: [Profit; 2],
}

/// A call on a storage unit. Injections are positive, and are netted before they have losses.
pub(crate) struct Call {
    pub hours: f64,
    pub trade_mw: f64,
    pub fcr_mw: f64,
    pub activation_mw: f64,
    /// The trade's price, and what it costs on top, in €/MWh.
    pub trade_price: f64,
    pub trade_cost: f64,
    pub stored_value: f64,
}

impl Storage {
    /// Plays a call, and returns the MW of the activation that it failed to deliver.
    /// When the charge runs out the activation fails first, then the trade, and FCR last.
    #[inline(always)]
    pub(crate) fn deliver(
        &self,
        rules: &StorageRules,
        call: &Call,
        charge: &mut Charge,
        outcome: &mut StorageOutcome,
    ) -> f64 {
        let before = charge.now_mwh();
        let [trade, fcr, activation] =
            [call.trade_mw, call.fcr_mw, call.activation_mw].map(|mw| mw * call.hours);
        let net = trade + activation + fcr;
        let side = side_of(net);
        let exchanged = at_most(net.abs(), self.exchangeable_mwh(before, side));
        let failed = net.abs() - exchanged;
        let failed_activation = at_most(failed, (side.sign() * activation).max(0.0));
        let failed_rest = failed - failed_activation;
        let failed_trade = match side.sign() * fcr > 0.0 {
            true => at_most(failed_rest, (side.sign() * trade).max(0.0)),
            false => failed_rest,
        };
        let traded = trade - side.sign() * failed_trade;
        let [low, high] = self.window_mwh;
        let after = (before + self.change_mwh(side.sign() * exchanged)).clamp(low, high);

        // FCR's energy is unpaid, so its worth is booked with the trades that put it back.
        let cash = traded * call.trade_price - traded.abs() * call.trade_cost;
        let by_trade = self.change_mwh(trade + fcr - side.sign() * failed_rest);
        outcome.trade_eur += cash;
        outcome.profit[side_of(traded).index()].trading += cash + by_trade * call.stored_value;
        let rest_eur = (after - before - by_trade) * call.stored_value;
        if activation == 0.0 {
            outcome.profit[side.index()].trading += rest_eur;
        } else {
            outcome.profit[side_of(activation).index()].energy += rest_eur;
        }
        let profit = &mut outcome.profit[side.index()];
        profit.penalties -= failed * rules.undelivered_penalty_eur_per_mwh;
        match side {
            Direction::Up => {
                profit.wear -= exchanged * self.wear_eur_per_mwh;
                outcome.discharged_mwh += exchanged;
                if self.cycles.is_some() {
                    charge.allowance_mwh[0] -= before - after;
                }
            }
            Direction::Down => outcome.charged_mwh += exchanged,
        }
        outcome.undelivered_mwh += failed;
        outcome.charge_mwh = after;

        charge.mwh[0] = after;
        if failed_activation > 0.0 {
            failed_activation / call.hours
        } else {
            0.0
        }
    }
}
