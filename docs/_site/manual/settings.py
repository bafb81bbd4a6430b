"""A scenario's settings: keys and meanings from the sources, and defaults from the program."""

import json
import re
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import tomli

import balancing_gym

from .markdown import block, code, page, table, text
from .program import printed
from .rust_types import Key, keys

# Sets only what has no default, so that the program fills in the rest.
_BARE = """
[neighbour]
[series.bids]
[[bidders]]
name = "bidder"
curve = { plants = 1, capacity_mw = 1, cost_eur_per_mwh = [0, 1] }
units = [{ name = "unit", capacity_mw = 1, storage = { energy_mwh = 1, efficiency = 1 } }]
[[bidders]]
name = "other"
zone = "neighbour"
units = [{ name = "other", capacity_mw = 1, cost_eur_per_mwh = 1 }]
"""
# These tables need other rules than the ones above.
_BARE_BATTERY_MARKETS = """
gates = "real"
capacity.product_hours = 4
energy.product_minutes = 15
[fcr]
[intraday]
[[bidders]]
name = "bidder"
units = [{ name = "unit", capacity_mw = 1, storage = { energy_mwh = 1, efficiency = 1 } }]
"""
# A setting's name ends with its unit. The first of these that fits counts.
_UNITS = {
    "eur_per_mw_h": "€/MW/h",
    "eur_per_mwh": "€/MWh",
    "eur_per_mwh_per_mw": "€/MWh for each MW",
    "eur_per_mw": "€/MW",
    "mwh_per_mw": "MWh for each MW",
    "mw_per_mw": "MW for each MW",
    "eur_per_h": "€/h",
    "per_day": "a day",
    "mwh": "MWh",
    "mw": "MW",
    "minutes": "min",
    "hours": "h",
    "days": "days",
    "share": "share",
}


def flat(document: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A document's values by dotted key, with NAME for the place in a list of tables."""
    for key, value in document.items():
        if isinstance(value, dict):
            yield from flat(value, f"{prefix}{key}.")
        elif isinstance(value, list) and all(isinstance(item, dict) for item in value):
            for item in reversed(value):
                yield from flat(item, f"{prefix}{key}.NAME.")
        else:
            yield prefix + key, value


def _defaults() -> dict[str, str]:
    defaults: dict[str, str] = {}
    with balancing_gym.Client() as client:
        for bare in (_BARE_BATTERY_MARKETS, _BARE):
            resolved = dict(flat(tomli.loads(client.describe(bare).toml)))
            given = dict(flat(tomli.loads(bare))).keys() - {"bidders.NAME.zone"}
            defaults |= {key: _value(value) for key, value in resolved.items() if key not in given}
    return defaults


def _value(value: Any) -> str:
    if isinstance(value, list) and len(value) > 6:
        return f"{len(value)} numbers"
    return code(f"{value:.6g}" if isinstance(value, float) else json.dumps(value))


def _unit(key: Key) -> str:
    return next((unit for end, unit in _UNITS.items() if re.search(rf"(\b|_){end}$", key.path)), "")


def meaning(key: Key) -> str:
    choices = [f"`{word}`: {text(about)}" if about else code(word) for word, about in key.choices]
    return "<br>".join(filter(None, [text(key.about), *choices]))


def settings() -> str:
    defaults, every = _defaults(), keys("scenario::Settings")
    about = {key.path: key.about for key in every if key.is_table}
    order = ["", *about]

    def place(key: Key) -> int:
        return order.index(key.path.rpartition(".")[0])

    parts = []
    for index, group in groupby(sorted((k for k in every if not k.is_table), key=place), place):
        rows = [
            (code(k.path.rpartition(".")[2]), defaults.get(k.path, ""), _unit(k), meaning(k))
            for k in group
        ]
        intro = re.sub(r"A scenario's `\S+` table\.", "", about.get(order[index], ""))
        parts += [f"## {order[index] or 'The top level'}", text(intro)]
        parts.append(table(("key", "default", "unit", "meaning"), rows))
    return page(parts)


def preset_file(name: str) -> str:
    content = block(printed("scenarios", "show", name), "toml")
    return f"<details><summary>Its file</summary>\n\n{content}\n\n</details>"
