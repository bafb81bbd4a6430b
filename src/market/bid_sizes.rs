//! The volumes that the operator takes bids in.

/// An action comes as an f32, so a volume that is meant to be on a step may miss it by this share.
const ROUNDING: f64 = 1e-6;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct BidSizes {
    /// A smaller offer is dropped.
    pub min_mw: f64,
    /// Offers are multiples of this, unless it is 0.
    pub step_mw: f64,
}

impl BidSizes {
    #[inline(always)]
    pub fn round_down(self, mw: f64) -> f64 {
        if self.step_mw == 0.0 {
            return mw;
        }
        (mw / self.step_mw * (1.0 + ROUNDING) + ROUNDING).floor() * self.step_mw
    }

    /// What is offered of a bid's volume.
    #[inline(always)]
    pub fn offered(self, mw: f64) -> f64 {
        let mw = self.round_down(mw);
        if mw < self.min_mw { 0.0 } else { mw }
    }

    /// What is kept of an award when the unit can sustain `mw` of it.
    #[inline(always)]
    pub fn kept(self, awarded_mw: f64, mw: f64) -> f64 {
        if mw < awarded_mw {
            self.round_down(mw).min(awarded_mw)
        } else {
            mw
        }
    }

    pub fn is_on_step(self, mw: f64) -> bool {
        mw - self.round_down(mw) <= ROUNDING * mw.max(self.step_mw)
    }

    /// The smallest offer that is taken.
    pub fn least_mw(self) -> f64 {
        match self.step_mw {
            0.0 => self.min_mw,
            step => (self.min_mw / step - ROUNDING).ceil().max(1.0) * step,
        }
    }
}
