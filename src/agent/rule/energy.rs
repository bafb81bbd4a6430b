//! A battery's trade and its energy bids, 25 minutes before delivery.
//!
//! The rule puts a worth on a stored MWh and a price on a cycle. Together they say what it sells
//! and buys at, intraday and as aFRR energy. Whatever the prices, it trades to keep its charge in
//! the band that sustains its awards, and gets ready in time for those of the next block.

use super::adjustment::Adjustment;
use super::battery::Battery;
use super::readings::{Calendar, Reading, Readings, extremes, mean, swing};
use super::unit_action::UnitAction;
use crate::env::{Component, value_of_markup};
use crate::market::{Direction, QUARTER_HOURS, QUARTERS_PER_DAY, Storage, clip};

pub(super) const INPUTS: usize = 18;
pub(super) const OUTPUTS: usize = 8;

/// The unit of the prices that go into the map and come out of it, in €/MWh.
const PRICE: f64 = 50.0;
/// The shares that it expects to last: of the intraday price's gap to the day-ahead price, and of
/// a surprise in the prices of activated energy.
const LASTING_GAP: f64 = 0.25;
const LASTING_SURPRISE: f64 = 0.4;
/// What a stored MWh gains in worth from the middle of the band to its lower edge, and the price of
/// a cycle while it keeps pace with its allowance. They are in €/MWh, and grow with the day's swing.
const SCARCITY: f64 = 20.0;
const CYCLE_PRICE: f64 = 120.0;
/// That price grows with this power of the time that is left over the cycles that are left.
const PACING: f64 = 1.8;
/// The shares of that price that a sale, a purchase and an energy bid ask. A sale asks little,
/// since a downward activation often cancels it, and then it takes no cycle.
const TRADE_SHARES: [f64; 2] = [0.17, 0.62];
const BID_SHARE: f64 = 0.33;
/// The gain at which it trades with all its power, in €/MWh.
const FULL_TRADE: f64 = 33.0;
/// The share of its free power that it counts on, to reach the next block's band in time.
const PREPARING_SHARE: f64 = 0.8;
/// It stays this far inside the band, in hours at full power, for what FCR's energy and rounding
/// may take.
const MARGIN_HOURS: f64 = 0.002;
/// Up and down, what activated energy usually costs above the day-ahead price, in €/MWh.
const USUAL_PREMIUMS: [f64; 2] = [50.0, -60.0];
/// The price of a smaller activation counts for less.
const TELLING_MW: f64 = 20.0;

/// What it holds in one block.
#[derive(Clone, Debug, PartialEq)]
struct Awards {
    fcr: Reading,
    afrr: [Reading; 2],
}

/// The system's activations in one direction, in the last quarter-hours that have ended. The latest
/// comes first.
#[derive(Clone, Debug, PartialEq)]
struct Activations {
    mw: [Reading; 4],
    prices: [Reading; 4],
}

impl Activations {
    /// How far their prices lay above the `usual` one, in units of [`PRICE`]. A spike counts as 3.
    fn surprise(&self, seen: &[f32], usual: f64) -> f64 {
        // With few activations it stays near 0.
        let (mut sum, mut weights) = (0.0, 0.3);
        for (mw, price) in self.mw.iter().zip(&self.prices) {
            let weight = (mw.of(seen) / TELLING_MW).min(1.0);
            sum += weight * clip((price.of(seen) - usual) / PRICE, -3.0, 3.0);
            weights += weight;
        }
        sum / weights
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct EnergyRule {
    storage: Storage,
    cycles_per_day: Option<f64>,
    block_quarters: usize,
    calendar: Calendar,
    charge: Reading,
    cycles_left: Reading,
    /// Of the product's block, and of the next.
    awards: [Awards; 2],
    trade_price: Reading,
    activations: [Activations; 2],
}

/// Where its charge stands among its awards. Arrays hold up, then down.
struct Position {
    charge_mwh: f64,
    afrr_mw: [f64; 2],
    /// What it may sell, and buy.
    tradable_mw: [f64; 2],
    /// The lowest and the highest charge that it should have after this quarter-hour.
    band_mwh: [f64; 2],
    /// Half the band's width, though never nothing.
    half_mwh: f64,
    /// From -1 at the band's lower edge to 1 at its upper one.
    fullness: f64,
}

struct Prices {
    /// Day-ahead, from this hour on.
    curve: [f64; 24],
    swing: f64,
    trade: f64,
    /// Up and down, how much dearer than usual activated energy has lately been.
    surprises: [f64; 2],
}

impl EnergyRule {
    pub fn new(readings: &Readings, unit: &str, battery: &Battery, block_hours: u8) -> Self {
        let own = |what: &str| readings.one(&format!("{unit}.{what}"));
        let awards = |ahead: usize| {
            let [fcr, up, down] =
                ["fcr", "up", "down"].map(|it| own(&format!("{it}.awarded.block+{ahead}")));
            Awards {
                fcr,
                afrr: [up, down],
            }
        };
        let activations = |way: Direction| Activations {
            mw: readings.run(&format!("activation.{}.quarter-", way.name()), 3),
            prices: readings.run(&format!("energy_price.{}.quarter-", way.name()), 3),
        };
        let storage = battery.storage();
        let cycles_per_day = (storage.cycles).map(|limit| limit.daily_mwh / storage.energy_mwh);
        Self {
            storage,
            cycles_per_day: cycles_per_day.filter(|&cycles| cycles > 0.0),
            block_quarters: 4 * usize::from(block_hours),
            calendar: Calendar::new(readings),
            charge: own("expected_charge"),
            cycles_left: own("expected_cycles_left"),
            awards: [0, 1].map(awards),
            trade_price: (readings.find("intraday_price"))
                .unwrap_or_else(|| readings.one("day_ahead_price")),
            activations: Direction::BOTH.map(activations),
        }
    }

    pub fn bid(
        &self,
        seen: &[f32],
        adjustment: Adjustment<impl Iterator<Item = f64>>,
    ) -> UnitAction {
        let quarter = (4.0 * self.calendar.hour.of(seen) + 0.5) as usize;
        let (position, pace) = (self.position(seen, quarter), self.pace(seen, quarter));
        let curve = self.calendar.curve(seen);
        let prices = Prices {
            swing: swing(&curve),
            trade: self.trade_price.of(seen),
            surprises: [0, 1]
                .map(|side| self.activations[side].surprise(seen, curve[0] + USUAL_PREMIUMS[side])),
            curve,
        };
        let inputs = self.inputs(seen, quarter, (&position, pace.unwrap_or(0.0)), &prices);
        let outputs: [f64; OUTPUTS] = adjustment.of(&inputs);
        let [worth, cycle, by_direction @ ..] = outputs;
        let [trade_margins, bid_margins, buffers] =
            [0, 2, 4].map(|at| [by_direction[at], by_direction[at + 1]]);

        let (storage, swing) = (&self.storage, prices.swing);
        let worth = mean(&curve[1..3])
            + LASTING_SURPRISE * PRICE * mean(&prices.surprises)
            + LASTING_GAP * (prices.trade - curve[0])
            + swing * (PRICE * worth - SCARCITY * position.fullness);
        let cycle = pace.map_or(0.0, |pace| {
            swing * CYCLE_PRICE * libm::exp(PACING * pace + cycle)
        });
        // By how much its own cost of a sale, and of a purchase, misses the market's price.
        let markups =
            Direction::BOTH.map(|way| way.sign() * (storage.true_cost(worth, way) - prices.trade));

        let [sale, purchase] = [0, 1].map(|side| {
            let markup = markups[side] + TRADE_SHARES[side] * cycle;
            (-markup - PRICE * trade_margins[side]).max(0.0) / FULL_TRADE
        });
        let trade_mw = self.within_band((sale - purchase) * storage.power_mw, &position, buffers);

        let worth_added = swing * SCARCITY * trade_mw * QUARTER_HOURS / 2.0 / position.half_mwh;
        let traded =
            Direction::BOTH.map(|way| (way.sign() * trade_mw / storage.power(way)).max(0.0));
        let values = Direction::BOTH.map(|way| {
            let side = way.index();
            // An activation against its trade only lessens that, which saves a cycle and its wear.
            let saved = traded[1 - side] * (cycle + storage.wear_eur_per_mwh);
            let margin = BID_SHARE * cycle - saved + swing * PRICE * bid_margins[side];
            value_of_markup(markups[side] + way.sign() * worth_added + margin)
        });
        UnitAction::new()
            .with(Component::Price, values)
            .with_shares(Component::Volume, [1.0; 2])
            .with_shares(Component::Trade, traded)
    }

    fn position(&self, seen: &[f32], quarter: usize) -> Position {
        let (storage, charge_mwh) = (&self.storage, self.charge.of(seen));
        let held = self
            .awards
            .each_ref()
            .map(|it| (it.fcr.of(seen), it.afrr.map(|way| way.of(seen))));
        let [now, next] = held.map(|(fcr_mw, afrr_mw)| storage.sustaining_mwh(fcr_mw, afrr_mw));
        let (fcr_mw, afrr_mw) = held[0];
        let tradable_mw = Direction::BOTH
            .map(|way| (storage.power(way) - fcr_mw - afrr_mw[way.index()]).max(0.0));
        let passed = quarter % self.block_quarters;
        let hours_left = (self.block_quarters - 1 - passed) as f64 * QUARTER_HOURS;
        let [sale_mwh, purchase_mwh] = tradable_mw.map(|mw| PREPARING_SHARE * mw * hours_left);
        let [low, high] = [
            now[0].max(next[0] - purchase_mwh),
            now[1].min(next[1] + sale_mwh),
        ];
        let half_mwh = ((high - low) / 2.0).max(0.05 * storage.usable_mwh());
        Position {
            charge_mwh,
            afrr_mw,
            tradable_mw,
            band_mwh: [low, high],
            half_mwh,
            fullness: clip((charge_mwh - (low + high) / 2.0) / half_mwh, -2.0, 2.0),
        }
    }

    /// The logarithm of the share of the day that is left, over that of its allowance of cycles. A
    /// tenth is added to each, so that it stays finite. `None` without a limit on cycles.
    fn pace(&self, seen: &[f32], quarter: usize) -> Option<f64> {
        let left = self.cycles_left.of(seen).max(0.0) / self.cycles_per_day?;
        Some(libm::log((rest_of_day(quarter) + 0.1) / (left + 0.1)))
    }

    /// The sale nearest to the wanted one that leaves its charge inside the band, by a buffer for
    /// the activations that it has not seen yet.
    fn within_band(&self, wanted_mw: f64, position: &Position, buffers: [f64; 2]) -> f64 {
        let (storage, [low, high]) = (&self.storage, position.band_mwh);
        let [below, above] = [0, 1].map(|side| {
            let hours = (0.05 + 0.2 * buffers[side]).max(0.0);
            hours * (position.afrr_mw[side] + 0.2 * storage.power_mw)
        });
        let (middle, margin) = ((low + high) / 2.0, MARGIN_HOURS * storage.power_mw);
        let meeting = clip(
            middle + (below - above) / 2.0,
            low.min(middle),
            high.max(middle),
        );
        let [least, most] = [
            (high - above).max(meeting) - margin,
            (low + below).min(meeting) + margin,
        ]
        .map(|mwh| storage.trade_between_mw(position.charge_mwh, mwh, QUARTER_HOURS));
        let [sale, purchase] = position.tradable_mw;
        clip(clip(wanted_mw, least, most), -purchase, sale)
    }

    /// Each is scaled to lie mostly between -1 and 1.
    fn inputs(
        &self,
        seen: &[f32],
        quarter: usize,
        (position, pace): (&Position, f64),
        prices: &Prices,
    ) -> [f64; INPUTS] {
        let (storage, curve, [low, high]) = (&self.storage, &prices.curve, position.band_mwh);
        // It is 1 at an edge of the band, and nears -1 far from it.
        let nearness = |mwh: f64| 2.0 / (1.0 + 5.0 * mwh.max(0.0) / storage.power_mw) - 1.0;
        let (later, [soon_lowest, _]) = (mean(&curve[1..7]), extremes(&curve[1..9]));
        let unit = PRICE * prices.swing;
        let [up, down] = Direction::BOTH.map(|way| {
            let past = &self.activations[way.index()];
            let (mw, price) = (past.mw[0].of(seen), past.prices[0].of(seen));
            let gap = if mw > 0.0 { price - prices.trade } else { 0.0 };
            [mw.sqrt() / 7.0 - 0.7, gap / unit / 2.0]
        });
        [
            // Its charge and its awards.
            position.fullness,
            nearness(position.charge_mwh - low),
            nearness(high - position.charge_mwh),
            6.0 * position.half_mwh / storage.energy_mwh - 1.5,
            2.0 * position.tradable_mw[0] / storage.power_mw - 1.1,
            2.0 * position.tradable_mw[1] / storage.charge_mw - 1.1,
            // Its cycles, and the time.
            2.0 * pace,
            2.0 * rest_of_day(quarter) - 1.0,
            // Prices.
            (prices.trade - curve[0]) / unit,
            (curve[0] - later) / unit,
            (soon_lowest - later) / unit,
            1.5 * prices.swing - 1.6,
            // The system's last activations: their size, the last price, and the last hour's.
            up[0],
            down[0],
            up[1],
            down[1],
            prices.surprises[0],
            prices.surprises[1],
        ]
    }
}

fn rest_of_day(quarter: usize) -> f64 {
    1.0 - quarter as f64 / QUARTERS_PER_DAY as f64
}
