"""A bidding rule for the battery of `Battery-v0`, whose numbers three linear maps adjust.

battery_es.py learns the maps. With weights of zero it is a plain rule of thumb. Power is counted
in shares of the battery's, energy in hours at full power, and energy prices in 50 EUR/MWh.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from balancing_gym import SeatSpec

# By market: a row of biases and one for each input, and a column for each output.
SHAPES = {"fcr": (13, 2), "capacity": (19, 4), "energy": (27, 11)}
# By market: one map for all markets of the batch, or one for each.
Weights = dict[str, NDArray[np.float64]]
Numbers = NDArray[Any]

# The preset's battery, and the energy that each MW of FCR holds in it.
HOURS = 2.0
ONE_WAY_EFFICIENCY = 0.9**0.5
FCR_HOURS = 0.415
BLOCK_QUARTERS = 16
PRICE, VOLUME, TRADE = range(3)


class Seen:
    """A batch of observations, by their features' names and as they are scaled."""

    def __init__(self, observations: Numbers, places: dict[str, int]) -> None:
        self.observations, self.places = observations, places

    def __getitem__(self, name: str) -> Numbers:
        values: Numbers = self.run(name, 1)[0]
        return values

    def run(self, first: str, count: int) -> Numbers:
        """Some features that follow one another, as [count, markets]."""
        return self.observations[:, self.places[first] :][:, :count].T.copy()

    def both(self, pattern: str) -> Numbers:
        """A feature of each direction, as [2, markets]."""
        return np.array([self[pattern.format(way)] for way in ("up", "down")])


class PastPrices:
    """The logarithms of a product's prices in the last week, and a forecast from them."""

    def __init__(self, seen: Seen, name: str) -> None:
        prices = seen.run(f"{name}.day-1", 7)
        is_known, logs = prices > 0, np.log(prices + 0.05)
        week = (logs * is_known).sum(0) / np.maximum(is_known.sum(0), 1)
        self.forecast = 0.4 * np.where(is_known[0], logs[0], week) + 0.6 * week
        self.surprises = 2 * (np.where(is_known, logs, week) - self.forecast)
        self.last = np.maximum(prices[is_known.argmax(0), np.arange(len(week))], 0.05)

    def relative(self, log_price: Numbers) -> Numbers:
        """The action that asks about this price. 0 asks the last one, and -1 nothing."""
        change = log_price - np.log(self.last)
        value: Numbers = np.where(change < 0, np.expm1(change), change / (1 + 0.7 * np.abs(change)))
        return value


class BatteryRule:
    """A policy for a batch of markets that all stand at the same step."""

    def __init__(self, seat: SeatSpec, weights: Weights) -> None:
        self.places = {feature.name: at for at, feature in enumerate(seat.features)}
        self.weights = {market: maps.astype(np.float32) for market, maps in weights.items()}

    def __call__(self, observations: Numbers) -> NDArray[np.float32]:
        seen = Seen(observations, self.places)
        action = np.full((2, 3, len(observations)), -1, np.float32)
        if seen["is_fcr_step"][0] or seen["is_capacity_step"][0]:
            self.bid_reserves(seen, action)
        else:
            self.bid_energy(seen, action)
        return np.clip(action.transpose(2, 0, 1)[:, None], -1, 1)

    def adjust(self, market: str, inputs: list[Numbers]) -> Numbers:
        """The map's outputs. Inputs are squashed, so that a spike is only a high price to it."""
        raw = np.array(inputs, np.float32)
        rows = np.vstack([np.ones_like(raw[:1]), raw / (1 + np.abs(raw) / 3)]).T.copy()
        outputs: Numbers = (rows[:, None] @ self.weights[market])[:, 0].T.copy()
        return outputs

    def bid_reserves(self, seen: Seen, action: Numbers) -> None:
        up, down = (PastPrices(seen, f"capacity_price.{way}") for way in ("up", "down"))
        fcr, curve = PastPrices(seen, "fcr_price"), seen.run("day_ahead_price.hour+0", 24)
        inputs = [
            *(past.forecast + 0.7 for past in (up, down, fcr)),
            *(past.surprises[0] for past in (up, down, fcr)),
            *(seen[name] for name in ("is_weekend", "hour_sin", "hour_cos")),
            seen["weekday"] == 0,
            np.ptp(curve, axis=0) / 2 - 1,
            seen["forecast"] - curve.mean(0),
        ]
        if seen["is_fcr_step"][0]:
            # FCR pays the marginal price, so it asks what the power would earn otherwise.
            price, volume = self.adjust("fcr", inputs)
            forgone = 0.6 * (np.exp(up.forecast) + np.exp(down.forecast)) + 0.4
            action[0, PRICE] = fcr.relative(np.log(forgone) + price)
            action[0, VOLUME] = volume - 0.5
            return
        inputs += [
            2 * (np.log(seen["fcr_price"] + 0.05) - fcr.forecast),
            2 * seen["battery.fcr.awarded"],
            *(past.surprises[days_ago - 1] for past in (up, down) for days_ago in (2, 7)),
        ]
        outputs = self.adjust("capacity", inputs)
        # aFRR capacity pays as bid, so it asks a little under the forecast.
        for side, past in enumerate((up, down)):
            action[side, PRICE] = past.relative(past.forecast - 0.13 + outputs[side] / 2)
        action[:, VOLUME] = 0.26 + outputs[2:]

    def bid_energy(self, seen: Seen, action: Numbers) -> None:
        quarter = round(96 * float(seen["hour"][0]))
        charge, band = HOURS * seen["battery.expected_charge"], Band(seen, quarter)
        fullness = np.clip((charge - band.middle) / band.half, -2, 2)
        nearness = 1 / (1 + 5 * np.maximum([charge - band.low, band.high - charge], 0))
        cycles_left = seen["battery.expected_cycles_left"]
        ahead = 1 - quarter / 96 - cycles_left
        curve, price = seen.run("day_ahead_price.hour+0", 24), seen["intraday_price"]
        later, slope = curve[1:7].mean(0), curve[1] - curve[0]
        activated = 10 * seen.both("activation.{}.quarter-3")
        inputs = [
            *(fullness, charge - 1, *(2 * nearness), *(2 * band.tradable - 0.5), band.shift),
            *(4 * ahead, 4 * ahead * quarter / 96, 2 / (1 + 8 * np.maximum(cycles_left, 0))),
            *(np.full_like(price, quarter / 48 - 1), seen["hour_sin"], seen["hour_cos"]),
            *(price - curve[0], curve[0] - later, slope, slope * (quarter % 4 / 1.5 - 1)),
            *(curve[1:9].max(0) - later, curve[1:9].min(0) - later, curve[7:16].mean(0) - later),
            *(later - 1.4, np.ptp(curve, axis=0) / 2 - 1, *activated),
            *((activated > 0) * (seen.both("energy_price.{}.quarter-3") - price / 2)),
        ]
        outputs = self.adjust("energy", inputs)
        trade_margins, bid_margins, buffers, trade_effects = outputs[3:].reshape(4, 2, -1)

        # A stored MWh has a worth, and a cycle a price that rises as it gets ahead of the day.
        worth = curve[1:4].mean(0) + 0.25 * (price - curve[0]) - 0.5 * fullness + outputs[0]
        cycle = np.maximum(1.1 + 4.4 * ahead + outputs[1], 0)
        markups = cycle + np.array(
            [worth / ONE_WAY_EFFICIENCY - price, price - worth * ONE_WAY_EFFICIENCY]
        )
        sale, purchase = np.maximum(-markups - trade_margins, 0)
        trade = band.keep(charge, sale - purchase + 0.3 * outputs[2], buffers)

        trades = np.array([trade, -trade])
        markups += bid_margins + nearness**2 + trades / 16 / band.half
        markups += (trade_effects - 1.2) * np.maximum(-trades, 0)
        # A relative price v above 0 asks 50 * (exp(6 v) - 1) EUR/MWh more than the intraday price.
        action[:, PRICE] = (np.minimum(markups, 0) + np.log1p(np.maximum(markups, 0))) / 6
        action[:, VOLUME], action[:, TRADE] = 1, 2 * trades - 1


class Band:
    """The charges that sustain this block's awards, and from which it can reach the next one's."""

    def __init__(self, seen: Seen, quarter: int) -> None:
        fcr, up, down = (
            seen.run(f"battery.{what}.awarded.block+0", 2) for what in ("fcr", "up", "down")
        )
        lows = (FCR_HOURS * fcr + up) / ONE_WAY_EFFICIENCY
        highs = HOURS - (FCR_HOURS * fcr + down) * ONE_WAY_EFFICIENCY
        self.awards = np.array([up[0], down[0]])
        self.tradable = np.maximum(1 - fcr[0] - self.awards, 0)
        hours_left = (BLOCK_QUARTERS - 1 - quarter % BLOCK_QUARTERS) / 4
        sale, purchase = 0.6 * hours_left * self.tradable
        self.low = np.maximum(lows[0], lows[1] - purchase)
        self.high = np.minimum(highs[0], highs[1] + sale)
        self.middle = (self.low + self.high) / 2
        self.half = np.maximum((self.high - self.low) / 2, 0.1)
        self.shift = lows[1] + highs[1] - lows[0] - highs[0]

    def keep(self, charge: Numbers, sale: Numbers, buffers: Numbers) -> Numbers:
        """The nearest sale that leaves the charge inside, with room for unseen activations."""
        below, above = 0.002 + np.maximum(0.05 + 0.2 * buffers, 0) * (self.awards + 0.2)
        lowest = np.minimum(self.low + below, self.middle)
        highest = np.maximum(self.high - above, self.middle)
        surplus = charge - np.array([highest, lowest])
        least, most = 4 * surplus * ONE_WAY_EFFICIENCY ** np.sign(surplus)
        kept: Numbers = np.clip(np.clip(sale, least, most), -self.tradable[1], self.tradable[0])
        return kept
