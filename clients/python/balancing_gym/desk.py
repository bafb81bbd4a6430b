"""What a battery desk asks of a policy: what it would have earned, and what it bids next."""

import datetime
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ._batches.batch import checked_seed
from ._jobs import desk, jobs, wrapped
from ._jobs.job_keywords import report_name
from ._keywords import docstrings
from ._keywords.arguments import check_numbers, names, warn
from ._keywords.game import Content
from ._keywords.reset_options import day_text
from ._output import files
from .v1 import agent_pb2


@docstrings.with_keywords(docstrings.GAME, docstrings.SERVER)
def backtest(
    policy: Any = None,
    scenario: Content | None = None,
    *,
    range: str | Sequence[Any] | None = None,
    baselines: str | Iterable[str] | None = None,
    env: Any = None,
    batched: bool = False,
    seed: int = 0,
    out: files.Location | None = None,
    progress: jobs.OnProgress | None = None,
    **keywords: Any,
) -> dict[str, Any]:
    """Plays each day of a range once, and gives what `balancing-gym backtest --json` prints.

        scores = balancing_gym.backtest(model, data="2024.market", range="2024-07-01..2024-09-30")
        scores["players"]["policy"]["lead_over"]["optimiser"]

    The policy, the trader, the optimiser and foresight each take the battery's seat. The default
    scenario is "germany-cross-market".

    Args:
        policy, env, batched: As `evaluate` takes them. Without a policy only the others play.
        range: "FROM..TO", or two dates. The default is the test range. Generated series have no
            dates, and are played for `days`.
        baselines: Plays only some of "trader", "optimiser" and "foresight" beside the policy.
        seed: Chooses all that is generated or drawn, alike for every player.
        out: A folder for backtest.json, backtest.csv, days.csv, report.html, and the first
            player's bids, awards, prices, profits and storage.
        progress: Is called with the days done by all players, their total and a few words.
        seat: The battery's bidder, where the scenario has several.
    """
    start = agent_pb2.BacktestStart(
        seed=checked_seed(seed), range=_range_text(range), baselines=names(baselines, "baselines")
    )
    has_days = keywords.get("days") is not None
    scenario, keywords = desk.game_of(scenario, env, keywords)
    if env is not None:
        start.training_days = wrapped.training_days(env)
    folder = None if out is None else files.make_folder(out)
    if folder is not None:
        start.report_name = report_name(scenario)
    messages = agent_pb2.BacktestRequest(start=start), agent_pb2.BacktestResponse
    match = desk.play(
        backtest, messages, policy, scenario, keywords, env=env, batched=batched, progress=progress
    )
    if folder is not None:
        files.write(folder, {name: b"".join(pieces) for name, pieces in match.files.items()})
    scorecard: dict[str, Any] = json.loads(match.reply.scorecard_json)
    if has_days and scorecard["scored_days"]:
        warn("`days` changes nothing: on real series, `range` sets the days")
    for warning in scorecard["warnings"]:
        warn(warning)
    return scorecard


@docstrings.with_keywords(docstrings.GAME, docstrings.SERVER)
def bid(
    policy: Any = None,
    scenario: Content | None = None,
    *,
    at: str | datetime.datetime | np.datetime64,
    charge_mwh: float,
    cycles_left: float | None = None,
    open_trades: Iterable[float] = (),
    awards: Iterable[Any] = (),
    env: Any = None,
    batched: bool = False,
    seed: int = 0,
    **keywords: Any,
) -> dict[str, Any]:
    """Gives the bids that are due at the first gate from a time on, as `balancing-gym bid --json`.

        due = balancing_gym.bid(model, data="today.market", at="2024-07-01T08:00", charge_mwh=10)
        pandas.DataFrame(due["bids"])

    The data may end at the gate, and nothing is generated. Nothing is sent to an operator. The
    default scenario is "germany-cross-market".

    Args:
        policy, env, batched: As `evaluate` takes them. Without a policy the seat's strategy bids.
            It is shown this gate's steps alone, so a memory of its own starts empty.
        at: Without an offset it is German time.
        charge_mwh: The charge when the last quarter-hour before the gate ended.
        cycles_left: As they stood then. The default is a whole day's.
        open_trades: The MW sold for the quarter-hour that is running at the gate, and for the next.
            A purchase is negative.
        awards: Those for today and tomorrow, each as (day, product, mw) or as a dict with these
            keys, like the bids that this gives. A day is a date, "today" or "tomorrow".
        seed: For a policy file that draws its bids.
        seat: The battery's bidder, where the scenario has several.
    """
    if keywords.get("opponents") or keywords.get("reference_opponents"):
        raise TypeError("`bid` takes no opponents: at a real gate, the published prices hold them")
    if isinstance(open_trades, str) or not isinstance(open_trades, Iterable):
        raise TypeError(f"`open_trades` must be two numbers, not {open_trades!r}")
    check_numbers(charge_mwh=charge_mwh, cycles_left=cycles_left)
    start = agent_pb2.BidStart(
        at=_time_text(at),
        charge_mwh=charge_mwh,
        cycles_left=cycles_left,
        open_trades_mw=[float(mw) for mw in open_trades],
        awards=_awards(awards),
        seed=checked_seed(seed),
    )
    scenario, keywords = desk.game_of(scenario, env, keywords)
    # The rivals of a training environment are not those of the real market.
    keywords |= {"opponents": None, "reference_opponents": False}
    messages = agent_pb2.BidRequest(start=start), agent_pb2.BidResponse
    match = desk.play(
        bid, messages, policy, scenario, keywords, env=env, batched=batched, progress=None
    )
    due: dict[str, Any] = json.loads(match.reply.bids_json)
    for warning in due["warnings"]:
        warn(warning)
    return due


def _range_text(days: Any) -> str:
    if days is None or isinstance(days, str):
        return days or ""
    try:
        first, last = days
        return f"{day_text(first)}..{day_text(last)}"
    except (TypeError, ValueError):
        raise TypeError(
            f'`range` must be two dates, or text such as "2024-07-01..2024-09-30", not {days!r}'
        ) from None


def _time_text(at: Any) -> str:
    if isinstance(at, datetime.date):
        return at.isoformat()
    if isinstance(at, np.datetime64):
        return str(at.astype("datetime64[us]"))
    if not isinstance(at, str):
        raise TypeError(f'`at` must be a datetime, or text such as "2024-07-01T08:00", not {at!r}')
    return at


def _awards(given: Any) -> list[agent_pb2.HeldAward]:
    rows = given.to_dict("records") if hasattr(given, "to_dict") else given
    awards = []
    for row in rows if isinstance(rows, Iterable) and not isinstance(rows, str) else [rows]:
        try:
            is_named = isinstance(row, Mapping)
            day, product, mw = (row["day"], row["product"], row["mw"]) if is_named else row
            awards.append(agent_pb2.HeldAward(day=day_text(day), product=product, mw=float(mw)))
        except (KeyError, TypeError, ValueError):
            raise TypeError(
                "each of `awards` must be (day, product, mw) or a dict with these keys, such as "
                f'("tomorrow", "NEGPOS_00_04", 2), not {row!r}'
            ) from None
    return awards
