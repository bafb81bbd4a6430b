//! A storage unit's state, and what its owner knows of it at gate closure.

use super::{QUARTER_HOURS, Storage, UNSEEN_QUARTERS};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Charge {
    /// After each of the last quarter-hours, the latest first.
    pub(crate) mwh: [f64; UNSEEN_QUARTERS + 1],
    /// Likewise, what may still leave the store that day. It stays 0 without a limit on cycles.
    pub(crate) allowance_mwh: [f64; UNSEEN_QUARTERS + 1],
    /// The sales in those that had not ended at gate closure.
    pub(crate) trades_mw: [f64; UNSEEN_QUARTERS],
}

impl Charge {
    pub fn now_mwh(&self) -> f64 {
        self.mwh[0]
    }

    pub fn at_gate_closure_mwh(&self) -> f64 {
        self.mwh[UNSEEN_QUARTERS]
    }

    pub fn allowance_at_gate_closure_mwh(&self) -> f64 {
        self.allowance_mwh[UNSEEN_QUARTERS]
    }
}

impl Storage {
    pub fn initial_charge(&self) -> Charge {
        let allowance_mwh = self.cycles.map_or(0.0, |limit| limit.daily_mwh);
        Charge {
            mwh: [self.initial_mwh; _],
            allowance_mwh: [allowance_mwh; _],
            trades_mw: [0.0; _],
        }
    }

    pub fn can_hold(&self, charge: &Charge) -> bool {
        let [low, high] = self.window_mwh;
        let most_mwh = self.cycles.map_or(0.0, |limit| limit.most_mwh());
        let is_possible = |&mw: &f64| (-self.charge_mw..=self.power_mw).contains(&mw);
        charge.mwh.iter().all(|mwh| (low..=high).contains(mwh))
            && (charge.allowance_mwh.iter())
                .all(|mwh| (-1e30..=most_mwh * (1.0 + 1e-9)).contains(mwh))
            && charge.trades_mw.iter().all(is_possible)
    }

    /// Begins a quarter-hour in which it means to sell `trade_mw`. `is_new_day` says that a
    /// midnight has just passed.
    #[inline]
    pub(crate) fn begin_quarter(&self, charge: &mut Charge, trade_mw: f64, is_new_day: bool) {
        charge.mwh.copy_within(..UNSEEN_QUARTERS, 1);
        charge.trades_mw.copy_within(..UNSEEN_QUARTERS - 1, 1);
        charge.trades_mw[0] = trade_mw;
        if let Some(limit) = self.cycles {
            charge.allowance_mwh.copy_within(..UNSEEN_QUARTERS, 1);
            if is_new_day {
                charge.allowance_mwh[0] = limit.after_midnight(charge.allowance_mwh[0]);
            }
        }
    }

    /// The charge at the start of delivery, as the bidder can work it out at gate closure.
    #[inline]
    pub fn expected_mwh(&self, charge: &Charge) -> f64 {
        let changes = charge
            .trades_mw
            .map(|mw| self.change_mwh(mw * QUARTER_HOURS));
        let [low, high] = self.window_mwh;
        (charge.at_gate_closure_mwh() + changes.iter().sum::<f64>()).clamp(low, high)
    }

    /// The same for the rest of the delivery day's allowance, which is endless without a limit.
    /// `since_midnight` counts the quarter-hours before the product, if a midnight has passed.
    #[inline(always)]
    pub fn expected_allowance_mwh(&self, charge: &Charge, since_midnight: Option<usize>) -> f64 {
        let Some(limit) = self.cycles else {
            return f64::INFINITY;
        };
        let mut left_mwh = charge.allowance_at_gate_closure_mwh();
        for ago in (0..=UNSEEN_QUARTERS).rev() {
            if since_midnight == Some(ago) {
                left_mwh = limit.after_midnight(left_mwh);
            }
            if let Some(last) = ago.checked_sub(1) {
                left_mwh += self.change_mwh(charge.trades_mw[last].max(0.0) * QUARTER_HOURS);
            }
        }
        left_mwh
    }
}
