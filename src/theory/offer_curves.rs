//! Where two linear offer curves meet one pair of imbalances: Cartuyvels, Bertrand and
//! Papavasiliou (2025), sections 5 and 6. Numbers in brackets are that paper's equations.

/// Both zones' offers. Zone D's, and zone B's downward ones, are their marginal costs.
#[derive(Clone, Copy, Debug)]
pub(super) struct OfferCurves {
    pub intercept: f64,
    pub slope_b: f64,
    /// The slope of zone B's upward offers, which is flatter if they count on the adder.
    pub slope_b_up: f64,
    pub slope_d: f64,
    /// Zone B's cheapest upward MW, which run unasked and are offered to nobody.
    pub reactive_mw: f64,
    pub line_mw: f64,
}

/// Zone B's figure, then zone D's.
#[derive(Clone, Copy, Debug)]
pub(super) struct Dispatch {
    pub activated_mw: [f64; 2],
    pub price: [f64; 2],
    pub export_b_mw: f64,
}

impl OfferCurves {
    pub fn clear(&self, [imbalance_b, imbalance_d]: [f64; 2]) -> Dispatch {
        let need_b = imbalance_b - self.reactive_mw;
        let wanted_export = self.uncongested_share_b(need_b + imbalance_d) - need_b;
        // (203) and (204).
        let export_b_mw = wanted_export.clamp(-self.line_mw, self.line_mw);
        let activated_mw = [need_b + export_b_mw, imbalance_d - export_b_mw];
        // Zone D's curve has no gap, so it gives the common price even where B activates nothing.
        let price_d = self.intercept + self.slope_d * activated_mw[1];
        let congested = wanted_export.abs() > self.line_mw;
        let price_b = if congested {
            self.offer_b(activated_mw[0])
        } else {
            price_d
        };
        Dispatch {
            activated_mw,
            price: [price_b, price_d],
            export_b_mw,
        }
    }

    /// (192), (196) and (207), for the need that is left after reactive balancing.
    fn uncongested_share_b(&self, need_mw: f64) -> f64 {
        if need_mw <= 0.0 {
            return need_mw * self.slope_d / (self.slope_b + self.slope_d);
        }
        let gap = self.slope_b_up * self.reactive_mw;
        ((need_mw * self.slope_d - gap) / (self.slope_b_up + self.slope_d)).max(0.0)
    }

    /// (195).
    fn offer_b(&self, activated_mw: f64) -> f64 {
        if activated_mw <= 0.0 {
            self.intercept + self.slope_b * activated_mw
        } else {
            self.intercept + self.slope_b_up * (activated_mw + self.reactive_mw)
        }
    }

    /// The imbalances of zone B at which its price jumps over the gap in its offers.
    pub fn jumps(&self) -> [f64; 2] {
        [-self.line_mw, self.line_mw].map(|flow| self.reactive_mw + flow)
    }
}
