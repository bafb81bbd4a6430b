//! A warranty's hard limit on a battery's cycles.
//!
//! Each midnight grants an allowance of energy that may leave the store. All that leaves it counts,
//! before the losses of discharging.

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CycleLimit {
    /// The cycles of a day times the size of the store.
    pub daily_mwh: f64,
    /// How many days an unused allowance is kept.
    pub carry_days: u32,
}

impl CycleLimit {
    /// The new day's allowance. The oldest grant is used first, so at most the last `carry_days`
    /// grants are left. An overdraft, which is negative, is always carried.
    pub fn after_midnight(self, left_mwh: f64) -> f64 {
        left_mwh.min(self.most_mwh() - self.daily_mwh) + self.daily_mwh
    }

    /// The largest allowance that there can be.
    pub fn most_mwh(self) -> f64 {
        f64::from(self.carry_days + 1) * self.daily_mwh
    }
}
