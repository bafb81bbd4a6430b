"""A bidding rule for the battery of `Battery-v0`, whose numbers three linear maps adjust.

battery_es.py learns the maps. With weights of zero it is a plain rule of thumb. Power is counted
in shares of the battery's, energy in hours at full power, and energy prices in 50 EUR/MWh.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from balancing_gym import SeatSpec

# By market: a row of biases and one for each input, and a column for each output.
SHAPES = {"fcr": (6, 2), "capacity": (17, 2), "energy": (19, 8)}
# By market: one map for all markets of the batch, or one for each.
Weights = dict[str, NDArray[np.float64]]
Numbers = NDArray[Any]

# The preset's battery, and the energy that each MW of FCR holds in it.
HOURS = 2.0
ONE_WAY_EFFICIENCY = 0.9**0.5
FCR_HOURS = 0.415
BLOCK_QUARTERS = 16
PRICE, VOLUME, TRADE = range(3)
WAYS = ("up", "down")
# By direction: what activated energy usually costs above the day-ahead price, and the share of a
# cycle's price that a trade asks.
USUAL_PREMIUMS = np.array([[1.0], [-1.2]], np.float32)
TRADE_SHARES = np.array([[0.17], [0.62]], np.float32)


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
        return np.array([self[pattern.format(way)] for way in WAYS])

    def curve(self) -> Numbers:
        """The next day-ahead prices, as [24, markets]."""
        return self.run("day_ahead_price.hour+0", 24)

    def swing(self) -> Numbers:
        """How widely those swing, beside a usual day's."""
        swing: Numbers = (np.ptp(self.curve(), axis=0) + 1.2) / 3
        return swing


class PastPrices:
    """The logarithms of a product's prices in the last week, and a forecast from them."""

    def __init__(self, seen: Seen, name: str) -> None:
        prices = seen.run(f"{name}.day-1", 7)
        is_known, logs = prices > 0, np.log(prices + 0.05)
        week = (logs * is_known).sum(0) / np.maximum(is_known.sum(0), 1)
        self.days = np.where(is_known, logs, week)
        self.forecast = 0.6 * self.days[0] + 0.4 * week
        self.level, self.surprise = self.forecast + 0.7, 2 * (self.days[0] - self.forecast)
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
        if seen["is_fcr_step"][0]:
            self.bid_fcr(seen, action)
        elif seen["is_capacity_step"][0]:
            self.bid_capacity(seen, action)
        else:
            self.bid_energy(seen, action)
        return np.clip(action.transpose(2, 0, 1)[:, None], -1, 1)

    def adjust(self, market: str, inputs: list[Numbers]) -> Numbers:
        """The map's outputs. Inputs are squashed, so that a spike is only a high price to it."""
        raw = np.array(inputs, np.float32)
        rows = np.vstack([np.ones_like(raw[:1]), raw / (1 + np.abs(raw) / 3)]).T.copy()
        outputs: Numbers = (rows[:, None] @ self.weights[market])[:, 0].T.copy()
        return outputs

    def bid_fcr(self, seen: Seen, action: Numbers) -> None:
        """FCR pays the marginal price, so it asks what the power would earn otherwise."""
        up, down = (PastPrices(seen, f"capacity_price.{way}") for way in WAYS)
        fcr = PastPrices(seen, "fcr_price")
        inputs = [up.level, down.level, fcr.level, np.log(seen.swing()), seen["hour_cos"]]
        price, volume = self.adjust("fcr", inputs)
        forgone = 0.6 * (np.exp(up.forecast) + np.exp(down.forecast)) + 0.4
        action[0, PRICE] = fcr.relative(np.log(forgone) + price)
        action[0, VOLUME] = volume - 0.5

    def bid_capacity(self, seen: Seen, action: Numbers) -> None:
        """aFRR pays as bid, so it asks a little under its forecast. One map serves both ways."""
        pasts = [PastPrices(seen, f"capacity_price.{way}") for way in WAYS]
        fcr, day_ahead = PastPrices(seen, "fcr_price"), seen.curve().mean(0)
        fcr_rise = np.log(seen["fcr_price"] + 0.05) - fcr.forecast
        hour, weekday = round(24 * float(seen["hour"][0])), np.round(6 * seen["weekday"])
        night = np.full_like(fcr_rise, np.cos((hour + 2) * np.pi / 12))
        # On a Saturday and a Monday, yesterday was of the other kind.
        weekend_change = 1.0 * (weekday == 5) - (weekday == 0)
        shares = np.zeros_like(action[:, VOLUME])
        for side, sign in enumerate((1, -1)):
            own, other = pasts[side], pasts[1 - side]
            marginal = seen[f"marginal_capacity_price.{WAYS[side]}.day-1"]
            margin = np.clip(np.log(marginal + 0.05) - own.days[0], 0, 0.7)
            volatility = np.abs(np.diff(own.days, axis=0)).mean(0)
            sunny_weekend = side * (8 <= hour < 20) * weekend_change
            inputs = [
                *(np.full_like(night, sign), own.level, other.level, fcr.level, 2 * fcr_rise),
                *(own.surprise, other.surprise, 3 * volatility - 0.7, 4 * margin - 0.6),
                *(1.4 * np.log(seen.swing()), day_ahead - 1.4, night, sign * night),
                *(seen["is_weekend"], (1 - side) * weekend_change, sunny_weekend),
            ]
            price, volume = self.adjust("capacity", inputs)
            safe = own.forecast - 0.17 - 0.3 * volatility + 0.35 * margin
            safe += 0.2 * side * fcr_rise + 0.25 * sunny_weekend
            action[side, PRICE] = own.relative(safe + price / 2)
            shares[side] = np.clip(0.58 + 0.1 * (own.level - other.level) + volume / 2, 0, 0.8)
        # With more, it could not trade back what is activated, and awards would be cut.
        action[:, VOLUME] = 2 * shares / np.maximum(shares.sum(0) / 1.42, 1) - 1

    def bid_energy(self, seen: Seen, action: Numbers) -> None:
        quarter = round(96 * float(seen["hour"][0]))
        charge, band = HOURS * seen["battery.expected_charge"], Band(seen, quarter)
        fullness = np.clip((charge - band.middle) / band.half, -2, 2)
        nearness = 2 / (1 + 5 * np.maximum([charge - band.low, band.high - charge], 0)) - 1
        cycles_left = np.maximum(seen["battery.expected_cycles_left"], 0)
        pace = np.log((1.1 - quarter / 96) / (cycles_left + 0.1))
        curve, swing, price = seen.curve(), seen.swing(), seen["intraday_price"]
        later = curve[1:7].mean(0)
        # The system's last four activations in 100 MW, and their prices, as [4, 2, markets].
        activated = 10 * np.array([seen.both(f"activation.{{}}.quarter-{n}") for n in range(3, 7)])
        paid = 2 * np.array([seen.both(f"energy_price.{{}}.quarter-{n}") for n in range(3, 7)])
        trust = np.minimum(5 * activated, 1)
        above_usual = np.clip(paid - curve[0] - USUAL_PREMIUMS, -3, 3)
        surprises = (trust * above_usual).sum(0) / (trust.sum(0) + 0.3)
        inputs = [
            *(fullness, *nearness, 3 * band.half - 1.5, *(2 * band.tradable - 1.1)),
            *(2 * pace, np.full_like(price, 1 - quarter / 48), 1.5 * swing - 1.6),
            *(np.array([price - curve[0], curve[0] - later, curve[1:9].min(0) - later]) / swing),
            *(1.4 * np.sqrt(activated[0]) - 0.7),
            *((activated[0] > 0) * (paid[0] - price) / swing / 2),
            *surprises,
        ]
        outputs = self.adjust("energy", inputs)
        trade_margins, bid_margins, buffers = outputs[2:].reshape(3, 2, -1)

        # A stored MWh has a worth, and a cycle a price that rises as it gets ahead of the day.
        worth = curve[1:3].mean(0) + 0.25 * (price - curve[0]) + 0.4 * surprises.mean(0)
        worth += swing * (outputs[0] - 0.4 * fullness)
        cycle = 2.4 * swing * np.exp(1.8 * pace + outputs[1])
        markups = np.array([worth / ONE_WAY_EFFICIENCY - price, price - worth * ONE_WAY_EFFICIENCY])
        sale, purchase = np.maximum(-markups - TRADE_SHARES * cycle - trade_margins, 0)
        trade = band.keep(charge, 1.5 * (sale - purchase), buffers)

        # An activation against its trade only lessens that, which saves a cycle.
        trades = np.array([trade, -trade])
        markups += (0.33 - np.maximum(-trades, 0)) * cycle
        markups += swing * (bid_margins + trades / 20 / band.half)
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
        sale, purchase = 0.8 * hours_left * self.tradable
        self.low = np.maximum(lows[0], lows[1] - purchase)
        self.high = np.minimum(highs[0], highs[1] + sale)
        self.middle = (self.low + self.high) / 2
        self.half = np.maximum((self.high - self.low) / 2, 0.1)

    def keep(self, charge: Numbers, sale: Numbers, buffers: Numbers) -> Numbers:
        """The nearest sale that leaves the charge inside, with room for unseen activations."""
        below, above = 0.002 + np.maximum(0.05 + 0.2 * buffers, 0) * (self.awards + 0.2)
        lowest = np.minimum(self.low + below, self.middle)
        highest = np.maximum(self.high - above, self.middle)
        surplus = charge - np.array([highest, lowest])
        least, most = 4 * surplus * ONE_WAY_EFFICIENCY ** np.sign(surplus)
        kept: Numbers = np.clip(np.clip(sale, least, most), -self.tradable[1], self.tradable[0])
        return kept
