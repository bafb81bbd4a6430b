//! Forecasts of trade prices and activations, from what a seat sees.
//!
//! Each price is a regression on the day-ahead curve, plus the part of its last surprise that
//! lasts. The surprise carries the forecast to price levels that the fit has not seen.

use std::ops::Range;

use super::auction_forecasts;
use super::forecaster::{
    Activations, BIDS, BidOutcome, Chance, Forecaster, LENGTHS, Product, TRADE_PRICES,
};
use crate::bidders::desk::Desk;
use crate::market::{Direction, Pricing, QUARTER_HOURS, Storage, UNSEEN_QUARTERS};

/// From one quarter-hour of an hour to the next, the intraday price gains this share of what the
/// day-ahead price gains in an hour.
const SLOPE_SHARE: f64 = 0.67;
/// By hour of the day, what it gains on top of that, in €/MWh.
const RAMPS: [f64; 24] = [
    -5.3, -2.9, -1.8, -0.2, 1.4, 0.3, 0.9, -0.7, -3.6, -4.3, -5.1, -4.8, -3.1, -4.1, 4.1, 6.5, 5.2,
    3.5, -0.8, -2.2, -5.3, -5.3, -2.4, -3.7,
];
/// The share of a surprise that is left after a quarter-hour: of the intraday price, of the energy
/// prices, and of the need.
const INTRADAY_MEMORY: f64 = 0.92;
const ENERGY_MEMORY: f64 = 0.99;
const NEED_MEMORY: f64 = 0.88;
/// A larger surprise counts as this one. In €/MWh, €/MWh and MW.
const LARGEST_INTRADAY_SURPRISE: f64 = 1000.0;
const LARGEST_ENERGY_SURPRISE: f64 = 120.0;
const LARGEST_NEED_MW: f64 = 100.0;
/// How much likelier that need makes an activation in the next product.
const NEED_EFFECT: f64 = 0.33;

/// The intraday price's errors in multiples of their mean size, each with its chance.
const INTRADAY_ERRORS: [(f64, f64); TRADE_PRICES] =
    [(-2.0, 0.15), (-0.1, 0.68), (1.5, 0.155), (9.0, 0.015)];
/// That mean size in €/MWh, at day-ahead prices from 40 to 80 €/MWh. It grows beyond them.
const INTRADAY_ERROR: f64 = 13.0;
const INTRADAY_ERROR_GROWTH: f64 = 0.4;

/// The energy price of one direction, as a cost to the operator.
struct EnergyFit {
    /// The usual cost is a constant, and shares of the day-ahead price, of its part above
    /// [`DEAR_PRICE`], and of the intraday price's surprise.
    usual: [f64; 4],
    /// A bid's distance from the usual cost, the chances of the [`RUN_SHARES`], and what it is paid
    /// above the usual cost for each MW and hour that it offers.
    bids: [(f64, [f64; LENGTHS], f64); BIDS],
}

const DEAR_PRICE: f64 = 100.0;
/// A unit goes on bidding until it has seen an activation, so it must expect them in runs of a
/// product and the unseen quarter-hours. These are the shares of such a run that it delivers for.
const RUN_SHARES: [f64; LENGTHS] = [0.1, 0.3, 0.6, 1.0];
/// On a day whose day-ahead prices swing widely, balancing energy is dearer and less certain. These
/// are the usual swing and the widest that counts, in €/MWh, and what each €/MWh of it adds to the
/// usual cost and to the spread of the costs around that.
const USUAL_SWING: f64 = 90.0;
const WIDEST_SWING: f64 = 160.0;
const SWING_COST: f64 = 0.23;
const SWING_SPREAD: f64 = 0.004;
/// Prices hours ahead spread more widely than those that the bids below were fitted to.
const SPREAD_SCALE: f64 = 1.2;
const ENERGY_FITS: [EnergyFit; 2] = [
    EnergyFit {
        usual: [92.4, 0.362, 0.101, 0.257],
        bids: [
            (-50.0, [0.1211, 0.2156, 0.2820, 0.1981], 3.41),
            (-15.0, [0.1688, 0.2514, 0.2257, 0.1056], 6.11),
            (0.0, [0.1969, 0.1707, 0.1081, 0.0464], 7.24),
            (25.0, [0.0812, 0.0561, 0.0349, 0.0178], 6.14),
            (120.0, [0.0366, 0.0092, 0.0019, 0.0005], 2.92),
        ],
    },
    EnergyFit {
        usual: [50.7, -0.978, 0.644, -0.277],
        bids: [
            (-60.0, [0.1140, 0.2055, 0.2968, 0.2319], 3.48),
            (-20.0, [0.1830, 0.2650, 0.2258, 0.1018], 8.56),
            (5.0, [0.2108, 0.1758, 0.1135, 0.0492], 9.74),
            (40.0, [0.1197, 0.0857, 0.0519, 0.0200], 7.75),
            (120.0, [0.0526, 0.0123, 0.0024, 0.0001], 2.33),
        ],
    },
];
/// Without listed bids, plants set the energy prices near their costs. By direction: a constant and
/// a share of the day-ahead price for the usual cost, and the spread beside that of the fits above.
/// They come from the presets `germany`, `austria` and `nordic`.
const AMONG_PLANTS: [[f64; 3]; 2] = [[28.0, 0.65, 0.45], [-20.5, -0.48, 0.15]];
/// The weights of the last energy prices, the latest first, and that of no surprise at all.
const PAST_WEIGHTS: [f64; 4] = [1.0, 0.7, 0.5, 0.5];
const PRIOR_WEIGHT: f64 = 0.3;
/// The price of a smaller activation counts for less.
const TELLING_MW: f64 = 20.0;

/// The programme takes each product's prices as independent, and counts a cut for more than it
/// costs, so it overrates what aFRR takes away. This share earned most.
const AFRR_COST_SHARE: f64 = 0.42;

/// The [`Forecaster`] of `optimiser`.
#[derive(Clone, Copy)]
pub(super) struct Forecasts<'a>(pub &'a dyn Desk);

/// How the present differs from the usual.
#[derive(Clone, Copy, Default)]
struct Surprises {
    /// Of the range from today's lowest day-ahead price to its highest. It lasts.
    swing: f64,
    intraday: f64,
    energy: [f64; 2],
    /// From -1 for a long system to 1 for a short one.
    need: f64,
}

impl Surprises {
    fn pass_quarter(&mut self) {
        self.intraday *= INTRADAY_MEMORY;
        self.energy = self.energy.map(|cost| cost * ENERGY_MEMORY);
        self.need *= NEED_MEMORY;
    }
}

impl Forecasts<'_> {
    /// What energy in one direction usually costs the operator.
    fn usual_cost(
        &self,
        side: usize,
        day_ahead_price: f64,
        intraday_surprise: f64,
        swing: f64,
    ) -> f64 {
        if !self.0.rules().is_listed {
            let [constant, day_ahead, _] = AMONG_PLANTS[side];
            return constant + day_ahead * day_ahead_price;
        }
        let [constant, day_ahead, dear, intraday] = ENERGY_FITS[side].usual;
        constant
            + day_ahead * day_ahead_price
            + dear * (day_ahead_price - DEAR_PRICE).max(0.0)
            + intraday * intraday_surprise
            + SWING_COST * swing
    }

    fn usual_trade_price(&self, quarter: usize) -> f64 {
        let (desk, hour) = (self.0, quarter / 4);
        let price = desk.day_ahead_price(hour);
        if !desk.rules().has_intraday {
            return price;
        }
        let before = hour.saturating_sub(1);
        let slope = (desk.day_ahead_price(hour + 1) - desk.day_ahead_price(before))
            / (hour + 1 - before) as f64;
        price + ((quarter % 4) as f64 - 1.5) * (SLOPE_SHARE * slope + RAMPS[hour % 24])
    }

    /// Only the swing is known at a reserve's gate.
    fn surprises(&self) -> Surprises {
        let (desk, now) = (self.0, self.0.now());
        let today = || (0..24).map(|hour| desk.day_ahead_price(hour));
        let range = today().fold(f64::MIN, f64::max) - today().fold(f64::MAX, f64::min);
        let swing = range.min(WIDEST_SWING) - USUAL_SWING;
        let Some(present) = desk.present() else {
            return Surprises {
                swing,
                ..Surprises::default()
            };
        };
        let most = LARGEST_INTRADAY_SURPRISE;
        let intraday = match desk.rules().has_intraday {
            true => (present.trade_price - self.usual_trade_price(now)).clamp(-most, most),
            false => 0.0,
        };
        let energy = Direction::BOTH.map(|direction| {
            let (side, most) = (direction.index(), LARGEST_ENERGY_SURPRISE);
            let (mut sum, mut weights) = (0.0, PRIOR_WEIGHT);
            for ((ago, past), weight) in (UNSEEN_QUARTERS + 1..)
                .zip(present.activations[side])
                .zip(PAST_WEIGHTS)
            {
                let day_ahead_price = desk.day_ahead_price(now.saturating_sub(ago) / 4);
                let usual = self.usual_cost(side, day_ahead_price, intraday, swing);
                let weight = weight * (past.mw / TELLING_MW).min(1.0);
                sum += weight * (direction.sign() * past.price - usual).clamp(-most, most);
                weights += weight;
            }
            sum / weights
        });
        let [up, down] = present.activations.map(|past| past[0].mw);
        Surprises {
            swing,
            intraday,
            energy,
            need: ((up - down) / LARGEST_NEED_MW).clamp(-1.0, 1.0),
        }
    }

    fn product(&self, quarter: usize, surprises: Surprises) -> Product {
        let (desk, rules) = (self.0, self.0.energy_rules());
        let day_ahead_price = desk.day_ahead_price(quarter / 4);
        let trade_price = self.usual_trade_price(quarter) + surprises.intraday;
        let beyond = (day_ahead_price - day_ahead_price.clamp(40.0, 80.0)).abs();
        let error = match desk.rules().has_intraday {
            true => INTRADAY_ERROR + INTRADAY_ERROR_GROWTH * beyond,
            false => 0.0,
        };

        let hours = rules.product_hours();
        let run_hours = hours + UNSEEN_QUARTERS as f64 * QUARTER_HOURS;
        let activations = Direction::BOTH.map(|direction| {
            let (fit, side) = (&ENERGY_FITS[direction.index()], direction.index());
            let usual = self.usual_cost(side, day_ahead_price, surprises.intraday, surprises.swing)
                + surprises.energy[side];
            let spread = match desk.rules().is_listed {
                true => SPREAD_SCALE * (1.0 + SWING_SPREAD * surprises.swing),
                false => AMONG_PLANTS[side][2],
            };
            let likelihood = 1.0 + NEED_EFFECT * direction.sign() * surprises.need;
            let lengths = RUN_SHARES.map(|share| share * run_hours);
            let bids = fit.bids.map(|(distance, chances, premium)| {
                let mut bid = BidOutcome {
                    cost: usual + distance * spread,
                    chances: chances.map(|chance| chance * likelihood * hours / run_hours),
                    eur_per_mw: 0.0,
                };
                bid.eur_per_mw = match rules.pricing {
                    Pricing::Marginal => {
                        bid.mean(lengths) * usual + premium * spread * likelihood * hours
                    }
                    Pricing::PayAsBid => bid.mean(lengths) * bid.cost,
                };
                bid
            });
            Activations {
                hours: lengths,
                bids,
                is_certain: false,
            }
        });
        Product {
            trade_prices: INTRADAY_ERRORS.map(|(size, chance)| Chance {
                price: trade_price + size * error,
                chance,
            }),
            activations,
        }
    }
}

impl Forecaster for Forecasts<'_> {
    fn products(&self, _: &Storage, quarters: Range<usize>) -> Vec<Product> {
        let (mut surprises, length) = (self.surprises(), self.0.energy_rules().product_quarters());
        let product = |quarter| {
            let product = self.product(quarter, surprises);
            (0..length).for_each(|_| surprises.pass_quarter());
            product
        };
        quarters.step_by(length).map(product).collect()
    }

    fn charge_mwh(&self, _: &Storage) -> Option<f64> {
        None
    }

    fn capacity_prices(&self, direction: Direction, _: f64) -> Vec<Chance> {
        auction_forecasts::capacity_prices(self.0, direction)
    }

    fn fcr_prices(&self) -> Vec<f64> {
        auction_forecasts::fcr_prices(self.0)
    }

    fn afrr_cost_share(&self) -> f64 {
        AFRR_COST_SHARE
    }
}
