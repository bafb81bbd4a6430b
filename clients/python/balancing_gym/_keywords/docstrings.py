"""The keywords that several classes and functions share, for their docstrings."""

import inspect
from collections.abc import Callable
from typing import TypeVar

_T = TypeVar("_T")

GAME = """\
Keywords for the game:
    scenario: A preset's name (`Client().scenarios()` lists them), a path, or TOML text.
    task: What a seat decides: "energy", "capacity", "joint" or "interleaved".
    days: The length of an episode.
    overrides: Settings by dotted key, such as {"energy.pricing": "pay_as_bid"}.
        `print(Client().describe(scenario).toml)` shows them all.
    action_mode: "relative" (-1 to 1, where price 0 is true cost), "absolute" or "discrete".
    seats: The bidders that you play, if not the scenario's.
    policies: Trained agents as rivals and autopilots: a list, or a dict by bidder.
    opponents: A dict by bidder of any policies, or of a `Pool` of them. A function is called
        once a step, with [environments, features], and gives an action for each row.
    reference_opponents: True or some bidders' names, to train the reference agent as rivals.
    prices, imbalance: Your own series: a path, a pandas object, an array or a `Series`.
    bids: The published bid lists that a `listed` bidder stands for: a file, or a `Series`.
    intraday_prices, energy_prices, fcr_results, fcr_activation, setpoints: Likewise, for a
        scenario whose rules read them, such as "germany-cross-market".
    features: Your own columns to observe, such as a wind forecast: a path or a DataFrame.
    day_ahead_features: The names of those that are known at the gates of the day before.
    data: All series in one file, from `balancing-gym data pack`.
    server_series: False leaves out the series that the server was started on."""

BATCH = """\
Keywords for the batch:
    info: Any of "profit_parts", "bid_results", "true_cost_action" and, on real series, "time".
    flatten_actions: Makes the action space one-dimensional.
    record: Keeps every action, for `result()` and `recording()`.
    render_mode: "ansi", "rgb_array" or "human", to draw the market.
    open_seats: The seats that other learners `join`, with the tokens in `seat_tokens`.
    turn_deadline_seconds: How long a step waits for those learners, before autopilots bid.
    lease_seconds: How long the server keeps the batch after its client has vanished.
    recover: Keeps a snapshot and the actions since, to go on after the server has crashed.
    label: Shown by `balancing-gym status`."""

SERVER = """\
Keywords for the server:
    address: HOST:PORT or unix:PATH, or for an environment a list of replicas. Without it,
        the process has a server of its own.
    token: The bearer token. The default is the variable BALANCING_GYM_TOKEN.
    tls: A PEM file of certificates to trust, or True for the public ones.
    tls_name: The certificate's name, if it is not the host.
    retry_seconds: How long a call waits for a server that has gone away.
    threads: The compute threads of the process's own server."""


def with_keywords(*groups: str) -> Callable[[_T], _T]:
    def document(target: _T) -> _T:
        target.__doc__ = "\n\n".join([inspect.cleandoc(target.__doc__ or ""), *groups])
        return target

    return document
