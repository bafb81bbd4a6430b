//! The trade and the energy bids for the next product.
//!
//! The programme says what each charge is worth after the product. The product itself is worked out
//! by the market's own rules, for a range of trades.

use super::Optimiser;
use super::cycle_prices::CyclePrice;
use super::forecaster::{Activations, BIDS, BidOutcome, Product};
use super::grid::{Place, Values};
use super::programme::Programme;
use crate::market::{Bid, Direction, Headroom, NEGLIGIBLE_MW, Pricing, QUARTERS_PER_DAY, clip};

/// It looks ahead to midnight, when the allowance of cycles ends, and at least this far.
const LEAST_HORIZON: usize = 48;
/// The trades that it tries in each direction, evenly spaced up to the largest.
const TRADES: usize = 6;
/// A trade to the edge of what holds the awards stays this far inside, against rounding.
const MARGIN_MWH: f64 = 1e-6;

/// What the next product is decided on.
struct Decision<'a> {
    optimiser: Optimiser<'a>,
    product: Product,
    trade_price: f64,
    later_values: Values,
    cycle_price: CyclePrice,
    /// By direction: what a MWh costs in cycles and wear, and what a cut of 1 MW counts for.
    eur_per_mwh: [f64; 2],
    cut_eur: [f64; 2],
}

struct Plan {
    eur: f64,
    headroom: Headroom,
    offers: [Offer; 2],
}

#[derive(Clone, Copy)]
struct Offer {
    bid: Bid,
    gain_eur: f64,
}

impl<'a> Optimiser<'a> {
    /// It trades, which changes `headroom`.
    pub fn energy_bids(self, trade_price: f64, headroom: &mut Headroom) -> [Bid; 2] {
        let charge_mwh = self.forecaster.charge_mwh(self.storage);
        let unseen_mwh = charge_mwh.map_or(0.0, |mwh| mwh - headroom.expected_mwh);
        let plan = self
            .decision(trade_price, headroom)
            .best_plan(headroom, unseen_mwh);
        *headroom = plan.headroom;
        plan.offers.map(|offer| offer.bid)
    }

    fn decision(self, trade_price: f64, headroom: &Headroom) -> Decision<'a> {
        let (desk, now) = (self.desk, self.desk.now());
        let next = now + desk.energy_rules().product_quarters();
        let usual = self.usual_awards();
        let held = |quarter| desk.held(quarter).unwrap_or(usual);
        let mut programme = Programme::new(self, now..QUARTERS_PER_DAY.max(now + LEAST_HORIZON));
        let later_values = programme.values_at(next, held);
        let mut values = later_values;
        programme.step_back(&mut values, now..next, held);
        let cycle_price =
            programme.cycle_price(&values, headroom.expected_mwh, headroom.allowance_mwh);
        Decision {
            optimiser: self,
            product: *programme.product(now),
            trade_price,
            later_values,
            cycle_price,
            eur_per_mwh: programme.eur_per_mwh().map(|eur| eur.at(cycle_price)),
            cut_eur: self.cut_eur(now, trade_price),
        }
    }
}

impl Decision<'_> {
    fn value(&self, charge_mwh: f64) -> f64 {
        let place = Place::of(self.optimiser.storage, charge_mwh);
        place.value(&self.later_values).at(self.cycle_price)
    }

    /// `unseen_mwh` is what the charge will differ by from the expected one. Among equal plans it
    /// takes the first, which has no trade.
    fn best_plan(&self, headroom: &Headroom, unseen_mwh: f64) -> Plan {
        let Optimiser { storage, desk, .. } = self.optimiser;
        let rules = desk.energy_rules();
        let after = |mw: f64| {
            let mut headroom = *headroom;
            headroom.trade(mw, storage, rules);
            headroom
        };
        let [low, high] = storage.sustaining_mwh(headroom.fcr_awarded_mw, headroom.awarded_mw);
        let to_edges = [low + MARGIN_MWH, high - MARGIN_MWH]
            .map(|mwh| storage.trade_between_mw(headroom.expected_mwh, mwh, rules.product_hours()));
        let spaced = Direction::BOTH.into_iter().flat_map(|direction| {
            let largest_mw = after(direction.sign() * storage.power(direction)).trade_mw;
            (1..=TRADES).map(move |step| largest_mw * step as f64 / TRADES as f64)
        });
        // Whatever the price, it does not trade away the charge that its awards need.
        let held_mw = |it: &Headroom| it.bound_mw[0] + it.bound_mw[1] + it.fcr_bound_mw;
        let least_mw = held_mw(&after(0.0)) - NEGLIGIBLE_MW;
        let trades = spaced.chain(to_edges).map(after);
        let allowed = trades.filter(|it| held_mw(it) >= least_mw);
        let plans = allowed.map(|it| self.plan(it, unseen_mwh));
        let better = |best: Plan, plan: Plan| if plan.eur > best.eur { plan } else { best };
        plans.fold(self.plan(after(0.0), unseen_mwh), better)
    }

    fn plan(&self, headroom: Headroom, unseen_mwh: f64) -> Plan {
        let Optimiser { storage, desk, .. } = self.optimiser;
        let (rules, hours) = (desk.rules(), desk.energy_rules().product_hours());
        let trade_mw = headroom.trade_mw;
        let charge_mwh =
            storage.after_trade_mwh(headroom.expected_mwh, trade_mw, hours) + unseen_mwh;
        let cut_mw = |awarded_mw: f64, mw: f64| awarded_mw - rules.sizes.kept(awarded_mw, mw);
        let mut eur = self.value(charge_mwh) + trade_mw * hours * self.trade_price
            - trade_mw.abs() * hours * rules.trading_cost.of(trade_mw)
            - trade_mw.max(0.0) * hours * self.eur_per_mwh[0]
            - cut_mw(headroom.fcr_awarded_mw, headroom.fcr_bound_mw) * self.cut_eur[0];
        let offers = Direction::BOTH.map(|direction| {
            let (side, awarded_mw) = (direction.index(), headroom.awarded_mw[direction.index()]);
            let cut_mw = cut_mw(awarded_mw, headroom.bound_mw[side]);
            let [more, less] = [1.0, 0.5].map(|share| {
                let free_mw = rules.sizes.offered(share * headroom.free_mw[side]);
                self.offer(
                    direction,
                    (charge_mwh, trade_mw),
                    awarded_mw - cut_mw,
                    free_mw,
                )
            });
            let offer = if less.gain_eur > more.gain_eur {
                less
            } else {
                more
            };
            eur += offer.gain_eur - cut_mw * self.cut_eur[side];
            offer
        });
        Plan {
            eur,
            headroom,
            offers,
        }
    }

    /// Under marginal pricing it bids what the energy is worth to it, so that a wrong forecast of
    /// this product's price costs it nothing.
    fn offer(
        &self,
        direction: Direction,
        (charge_mwh, trade_mw): (f64, f64),
        bound_mw: f64,
        free_mw: f64,
    ) -> Offer {
        let Optimiser { storage, desk, .. } = self.optimiser;
        let (side, rules, mw) = (direction.index(), desk.energy_rules(), bound_mw + free_mw);
        let Activations {
            hours,
            bids,
            is_certain,
        } = self.product.activations[side];
        let (value, most_mwh) = (
            self.value(charge_mwh),
            storage.exchangeable_mwh(charge_mwh, direction),
        );
        // An activation against the trade only lessens that. It spares a sale its cycles and wear,
        // and adds none to a purchase.
        let cancelled_mw = clip(-direction.sign() * trade_mw, 0.0, mw);
        let costs_eur = hours.map(|hours| {
            let (mwh, failed_mwh) = (mw * hours, (mw * hours - most_mwh).max(0.0));
            value - self.value(charge_mwh + storage.change_mwh(direction.sign() * mwh))
                + mwh * self.eur_per_mwh[side]
                - cancelled_mw * hours * self.eur_per_mwh[0]
                + failed_mwh * desk.storage_rules().undelivered_penalty_eur_per_mwh
        });
        let gain_eur = |bid: &BidOutcome| mw * bid.eur_per_mw - bid.mean(costs_eur);
        let best = (0..BIDS).max_by(|&a, &b| gain_eur(&bids[a]).total_cmp(&gain_eur(&bids[b])));
        let best = &bids[best.unwrap_or(0)];
        let (gain_eur, mwh) = (gain_eur(best), mw * best.mean(hours));
        let worth = best.mean(costs_eur) / mwh;
        let cost = if mwh <= 0.0 || !worth.is_finite() {
            rules.price_limit_eur_per_mwh
        } else if is_certain || rules.pricing == Pricing::PayAsBid {
            best.cost.max(worth)
        } else {
            worth
        };
        Offer {
            bid: Bid {
                price: direction.sign() * cost,
                mw: free_mw,
            },
            gain_eur: gain_eur.max(0.0),
        }
    }
}
