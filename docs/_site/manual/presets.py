"""What a seat sees and does in each preset and environment, as the server describes it."""

import re
from functools import cache
from pathlib import Path

import gymnasium
import tomli

import balancing_gym
from balancing_gym import Feature, SeatSpec

from .markdown import code, codes, page, table, text
from .python_api import keywords
from .settings import preset_file

MEANINGS: dict[str, str] = tomli.loads(Path(__file__).with_name("features.toml").read_text())


def pattern(feature: Feature, seat: SeatSpec) -> str:
    """The feature's name with UNIT, DIR and N for what varies, as in features.toml."""
    first, dot, rest = feature.name.partition(".")
    name = "UNIT" + dot + rest if dot and first in seat.units else feature.name
    return re.sub(r"\d+$", "N", re.sub(r"\b(up|down)\b", "DIR", name)) if dot else name


@cache
def seats() -> dict[str, tuple[str, dict[str, SeatSpec]]]:
    """Each preset's summary, and its seats in the task `joint`."""
    found = {}
    with balancing_gym.Client() as client:
        for name, summary in client.scenarios().items():
            has_seats = client.describe(name).seats
            game = client.describe(name, task="joint").game if has_seats else None
            found[name] = summary, dict(game.seats) if game else {}
    return found


def _features(seat: SeatSpec) -> str:
    """One row for all the features that differ only in the day or quarter-hour that ends them."""
    families: dict[str, list[int]] = {}
    for index, feature in enumerate(seat.features):
        families.setdefault(re.sub(r"[-+]\d+$", "", feature.name), []).append(index)
    rows = []
    for indices in families.values():
        first, last = seat.features[indices[0]], seat.features[indices[-1]]
        place, name = ", ".join(map(str, indices)), code(first.name)
        if first != last:
            name += f" to {code(last.name.split('.')[-1])}"
        if len(indices) == indices[-1] - indices[0] + 1 > 2:
            place = f"{indices[0]} to {indices[-1]}"
        bounds = f"{first.low:.4g} to {first.high:.4g}"
        about = MEANINGS.get(pattern(first, seat), "")
        rows.append((place, name, about, f"{first.scale:.4g} {first.unit}", bounds))
    return table(("index", "feature", "meaning", "divided by", "clipped to"), rows)


def _action(seat: SeatSpec) -> str:
    return (
        f"An action of `{seat.name}` has the shape `{seat.action_shape}`: its units "
        f"({codes(seat.units)}), up and down, and the components {codes(seat.components)}."
    )


def presets() -> str:
    rows = [
        (f"[`{name}`](#{name})", codes(specs), text(summary))
        for name, (summary, specs) in seats().items()
    ]
    parts = [table(("preset", "seats", "content"), rows)]
    first_user: dict[str, str] = {}
    for name, (summary, specs) in seats().items():
        parts += [
            f"## {name}",
            f"{text(summary)}.",
            preset_file(name),
            *map(_action, specs.values()),
        ]
        for seat in list(specs.values())[:1]:
            features = _features(seat)
            first = first_user.setdefault(features, name)
            if first == name:
                parts += [f"`{seat.name}` observes:", features]
            else:
                parts.append(f"`{seat.name}` has the features of [`{first}`](#{first}).")
    return page(parts)


def environment(name: str) -> str:
    with gymnasium.make(name) as env:
        game, seat = env.get_wrapper_attr("game"), env.get_wrapper_attr("seat")
        rows = [
            ("action space", code(env.action_space)),
            ("observation space", f"`Box` of {len(seat.features)} `float32`"),
            ("episode", f"{game.days} days, or {game.steps_per_episode:,} steps"),
            ("parts of the reward", codes(game.profit_parts)),
        ]
    defaults = table(("with the default arguments", ""), rows)
    parts = ["## Spaces", defaults, _action(seat), "## Features", _features(seat)]
    return page([*parts, "## Keywords", keywords("###")])
