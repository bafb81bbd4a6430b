"""What a game's observations and actions look like, and what their numbers mean."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from gymnasium import spaces

from .v1 import scenario_pb2

# Those of a server that names none.
_FIRST_MARKETS = ("capacity", "energy")


@dataclass(frozen=True)
class Feature:
    """One number of an observation: its value in `unit`, over `scale`, clipped to the bounds."""

    name: str
    unit: str
    low: float
    high: float
    scale: float


@dataclass(frozen=True)
class SeatSpec:
    """A bidder that a learner plays. An action is [units, 2 directions (up, down), components]."""

    name: str
    units: tuple[str, ...]
    components: tuple[str, ...]
    features: tuple[Feature, ...]
    action_low: tuple[float, ...]
    action_high: tuple[float, ...]
    choices: tuple[int, ...]

    @property
    def action_shape(self) -> tuple[int, int, int]:
        return (len(self.units), 2, len(self.components))

    def __repr__(self) -> str:
        units = "+".join(self.units[:6]) + ("+..." if len(self.units) > 6 else "")
        return (
            f"<SeatSpec {self.name} units={units} components={'+'.join(self.components)} "
            f"features={len(self.features)}>"
        )


@dataclass(frozen=True)
class GameSpec:
    """A task in a scenario, as its seats see it."""

    task: str
    action_mode: str
    seats: Mapping[str, SeatSpec]
    steps_per_episode: int
    days: int
    profit_parts: tuple[str, ...]
    bid_result_fields: tuple[str, ...]
    # The relative values that discrete actions stand for, by market and component.
    grids: Mapping[tuple[str, str], tuple[float, ...]]
    # The markets' axis of `bid_results`.
    markets: tuple[str, ...] = _FIRST_MARKETS

    def bid_results_shape(self, seat: SeatSpec) -> tuple[int, ...]:
        """Of one environment's `bid_results`: units, markets, directions and fields."""
        return len(seat.units), len(self.markets), 2, len(self.bid_result_fields)

    def __repr__(self) -> str:
        return (
            f"<GameSpec task={self.task} action_mode={self.action_mode} days={self.days} "
            f"steps_per_episode={self.steps_per_episode} seats={'+'.join(self.seats) or None}>"
        )


def _word(enum: Any, number: int, prefix: str) -> str:
    return str(enum.Name(number)).removeprefix(prefix).lower()


def _read(spec: scenario_pb2.GameSpec) -> GameSpec:
    seats = {
        seat.name: SeatSpec(
            seat.name,
            tuple(seat.units),
            tuple(seat.components),
            tuple(Feature(f.name, f.unit, f.low, f.high, f.scale) for f in seat.features),
            tuple(seat.action_low),
            tuple(seat.action_high),
            tuple(seat.choices),
        )
        for seat in spec.seats
    }
    grids = {
        (_word(scenario_pb2.Market, grid.market, "MARKET_"), grid.component): tuple(grid.values)
        for grid in spec.grids
    }
    return GameSpec(
        _word(scenario_pb2.Task, spec.task, "TASK_"),
        _word(scenario_pb2.ActionMode, spec.action_mode, "ACTION_MODE_"),
        seats,
        spec.steps_per_episode,
        spec.days,
        tuple(spec.profit_parts),
        tuple(spec.bid_result_fields),
        grids,
        tuple(_word(scenario_pb2.Market, it, "MARKET_") for it in spec.markets) or _FIRST_MARKETS,
    )


def _observation_space(seat: SeatSpec) -> spaces.Box:
    low = np.array([feature.low for feature in seat.features], np.float32)
    high = np.array([feature.high for feature in seat.features], np.float32)
    return spaces.Box(low, high)


def _action_space(seat: SeatSpec, action_mode: str, flat: bool) -> spaces.Space[Any]:
    shape = (-1,) if flat else seat.action_shape
    if action_mode == "discrete":
        return spaces.MultiDiscrete(np.tile(seat.choices, 2 * len(seat.units)).reshape(shape))
    low = np.array(seat.action_low, np.float32).reshape(shape)
    high = np.array(seat.action_high, np.float32).reshape(shape)
    return spaces.Box(low, high)
