//! A battery's trade and its energy bids, 25 minutes before delivery.
//!
//! The rule puts a worth on a stored MWh and a price on a cycle. Together they say what it sells
//! and buys at, intraday and as aFRR energy. Whatever the prices, it trades to keep its charge in
//! the band that sustains its awards, and gets ready in time for those of the next block.

use super::adjustment::Adjustment;
use super::battery::Battery;
use super::readings::{Calendar, Reading, Readings, extremes, mean};
use super::unit_action::UnitAction;
use crate::env::{Component, value_of_markup};
use crate::market::{Direction, QUARTER_HOURS, QUARTERS_PER_DAY, Storage, clip};

pub(super) const INPUTS: usize = 30;
pub(super) const OUTPUTS: usize = 11;

/// The unit of the prices that go into the map and come out of it, in €/MWh.
const PRICE: f64 = 50.0;
/// The same for the system's activations, in MW.
const ACTIVATION: f64 = 100.0;
/// The share of the intraday price's gap to the day-ahead price that it expects to last.
const LASTING_GAP: f64 = 0.25;
/// What a stored MWh gains in worth from the middle of the band to its lower edge, in €/MWh.
const SCARCITY: f64 = 25.0;
/// The half of a cycle's price that a sale and a purchase each bear, in €/MWh: while it keeps pace
/// with its allowance, and what is added for each day's allowance that it is ahead.
const CYCLE_PRICE: [f64; 2] = [55.0, 220.0];
/// What it asks less for an activation that only lessens a trade at full power, in €/MWh.
const CANCELLING: f64 = 60.0;
/// The share of its free power that it counts on, to reach the next block's band in time.
const PREPARING_SHARE: f64 = 0.6;
/// It stays this far inside the band, in hours at full power, for what FCR's energy and rounding
/// may take.
const MARGIN_HOURS: f64 = 0.002;

/// What it holds in one block.
#[derive(Clone, Debug, PartialEq)]
struct Awards {
    fcr: Reading,
    afrr: [Reading; 2],
}

/// The system's activations in one direction.
#[derive(Clone, Debug, PartialEq)]
struct Activations {
    /// In the last two quarter-hours that have ended, the later first.
    mw: [Reading; 2],
    last_price: Reading,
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
    stored_value: Reading,
    activations: [Activations; 2],
}

/// Where its charge stands among its awards. Arrays hold up, then down.
struct Position {
    charge_mwh: f64,
    fcr_mw: f64,
    afrr_mw: [f64; 2],
    /// What it may sell, and buy.
    tradable_mw: [f64; 2],
    /// The lowest and the highest charge that it should have after this quarter-hour.
    band_mwh: [f64; 2],
    /// Half the band's width, though never nothing.
    half_mwh: f64,
    /// From -1 at the band's lower edge to 1 at its upper one.
    fullness: f64,
    /// For each edge, 1 at it and towards 0 far from it.
    nearness: [f64; 2],
    /// How far the next block moves the band's middle, and the share of this block that has passed.
    shift_mwh: f64,
    passed_share: f64,
}

/// Its allowance of cycles, as shares of a day's.
#[derive(Clone, Copy, Default)]
struct Pace {
    /// What it has used beyond an even pace.
    ahead: f64,
    /// 1 when nothing is left, and towards 0 when much is.
    exhaustion: f64,
}

struct Prices {
    /// Day-ahead, from this hour on.
    curve: [f64; 24],
    /// Their mean over the six hours after this one.
    later: f64,
    trade: f64,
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
            last_price: readings.one(&format!("energy_price.{}.quarter-3", way.name())),
        };
        Self {
            storage: battery.storage(),
            cycles_per_day: battery.cycles_per_day.filter(|&cycles| cycles > 0.0),
            block_quarters: 4 * usize::from(block_hours),
            calendar: Calendar::new(readings),
            charge: own("expected_charge"),
            cycles_left: own("expected_cycles_left"),
            awards: [0, 1].map(awards),
            trade_price: (readings.find("intraday_price"))
                .unwrap_or_else(|| readings.one("day_ahead_price")),
            stored_value: readings.one("stored_value"),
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
            later: mean(&curve[1..7]),
            trade: self.trade_price.of(seen),
            curve,
        };
        let inputs = self.inputs(seen, quarter, (&position, pace), &prices);
        let outputs: [f64; OUTPUTS] = adjustment.of(&inputs);
        let [worth, cycle, extra_trade, by_direction @ ..] = outputs;
        let [trade_margins, bid_margins, buffers, trade_effects] =
            [0, 2, 4, 6].map(|at| [by_direction[at], by_direction[at + 1]]);

        let storage = &self.storage;
        let worth = mean(&curve[1..4]) + LASTING_GAP * (prices.trade - curve[0])
            - SCARCITY * position.fullness
            + PRICE * worth;
        let cycle = (CYCLE_PRICE[0] + CYCLE_PRICE[1] * pace.ahead + PRICE * cycle).max(0.0);
        // By how much its own price of a sale, and of a purchase, misses the market's.
        let markups = Direction::BOTH
            .map(|way| way.sign() * (storage.true_cost(worth, way) - prices.trade) + cycle);

        let [sale, purchase] =
            [0, 1].map(|side| (-markups[side] / PRICE - trade_margins[side]).max(0.0));
        let wanted_mw = (sale - purchase + 0.3 * extra_trade) * storage.power_mw;
        let trade_mw = self.within_band(wanted_mw, &position, buffers);

        let worth_added = SCARCITY * trade_mw * QUARTER_HOURS / 2.0 / position.half_mwh;
        let traded =
            Direction::BOTH.map(|way| (way.sign() * trade_mw / storage.power(way)).max(0.0));
        let values = Direction::BOTH.map(|way| {
            let side = way.index();
            // An activation against its trade only lessens that, and so has a cost of its own.
            let margin = bid_margins[side]
                + position.nearness[side].powi(2)
                + (trade_effects[side] - CANCELLING / PRICE) * traded[1 - side];
            value_of_markup(markups[side] + way.sign() * worth_added + PRICE * margin)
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
        let nearness = |mwh: f64| 1.0 / (1.0 + 5.0 * mwh.max(0.0) / storage.power_mw);
        Position {
            charge_mwh,
            fcr_mw,
            afrr_mw,
            tradable_mw,
            band_mwh: [low, high],
            half_mwh,
            fullness: clip((charge_mwh - (low + high) / 2.0) / half_mwh, -2.0, 2.0),
            nearness: [charge_mwh - low, high - charge_mwh].map(nearness),
            shift_mwh: mean(&next) - mean(&now),
            passed_share: passed as f64 / self.block_quarters as f64,
        }
    }

    fn pace(&self, seen: &[f32], quarter: usize) -> Pace {
        self.cycles_per_day.map_or_else(Pace::default, |cycles| {
            let left = self.cycles_left.of(seen) / cycles;
            Pace {
                ahead: rest_of_day(quarter) - left,
                exhaustion: 1.0 / (1.0 + 8.0 * left.max(0.0)),
            }
        })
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
        (position, pace): (&Position, Pace),
        &Prices {
            ref curve,
            later,
            trade,
        }: &Prices,
    ) -> [f64; INPUTS] {
        let (storage, rest) = (&self.storage, rest_of_day(quarter));
        let [sine, cosine] = self.calendar.phase.map(|it| it.of(seen));
        let [up_mw, down_mw] = self
            .activations
            .each_ref()
            .map(|way| way.mw.map(|it| it.of(seen) / ACTIVATION));
        let [up_gap, down_gap] =
            self.activations
                .each_ref()
                .map(|way| match way.mw[0].of(seen) > 0.0 {
                    true => (way.last_price.of(seen) - trade) / PRICE / 2.0,
                    false => 0.0,
                });
        let ([soon_low, soon_high], [day_low, day_high]) =
            (extremes(&curve[1..9]), extremes(curve));
        let (slope, shift) = (
            (curve[1] - curve[0]) / PRICE,
            2.0 * position.shift_mwh / storage.power_mw,
        );
        [
            // Its charge and its awards.
            position.fullness,
            2.0 * position.charge_mwh / storage.energy_mwh - 1.0,
            2.0 * position.nearness[0],
            2.0 * position.nearness[1],
            2.0 * position.tradable_mw[0] / storage.power_mw - 0.5,
            2.0 * position.tradable_mw[1] / storage.charge_mw - 0.5,
            2.0 * position.fcr_mw / storage.power_mw,
            shift,
            shift * position.passed_share,
            // Its cycles, and the time.
            4.0 * pace.ahead,
            4.0 * pace.ahead * (1.0 - rest),
            2.0 * pace.exhaustion,
            2.0 * rest - 1.0,
            sine,
            cosine,
            // Prices. Within an hour, intraday prices follow the slope of the day-ahead curve.
            (trade - curve[0]) / PRICE,
            (curve[0] - later) / PRICE,
            slope,
            slope * ((quarter % 4) as f64 / 1.5 - 1.0),
            (soon_high - later) / PRICE,
            (soon_low - later) / PRICE,
            (mean(&curve[7..16]) - later) / PRICE,
            (self.stored_value.of(seen) - later) / PRICE,
            (later - 70.0) / PRICE,
            (day_high - day_low) / PRICE / 2.0 - 1.0,
            // The system's last activations.
            up_mw[0],
            down_mw[0],
            up_mw[1] - down_mw[1],
            up_gap,
            down_gap,
        ]
    }
}

fn rest_of_day(quarter: usize) -> f64 {
    1.0 - quarter as f64 / QUARTERS_PER_DAY as f64
}
