"""Measures how much the live page slows a batch.

Two servers on loopback step the same batch in turns. One has no page. The other's is asked for the
batch once a second, as a browser does. Figures are medians of the ratios of neighbouring turns.
"""

import argparse
import contextlib
import os
import statistics
import subprocess
import sys
import threading
import time
import urllib.request
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# The checkout is what is measured, whatever is installed.
sys.path.insert(0, str(ROOT / "clients/python"))

import balancing_gym  # noqa: E402

PROGRAM = os.environ.get("BALANCING_GYM_BINARY", ROOT / "target/release/balancing-gym")
CASES = [("elba21-tc-sb", "energy", 1), ("elba21-tc-sb", "energy", 1024), ("germany", "joint", 64)]
# The page's own period, so that each watched turn holds one picture.
TURN_SECONDS = 1.0


@contextlib.contextmanager
def server(has_page: bool) -> Iterator[list[str]]:
    """Gives its address, and its page's if it has one."""
    command = [PROGRAM, "serve", "--listen", "127.0.0.1:0", "--exit-with-stdin"]
    command += ["--log-level", "warn", *["--web-listen", "127.0.0.1:0"] * has_page]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as it:
        assert it.stdout is not None
        yield [it.stdout.readline().split()[-1] for _ in range(1 + has_page)]


def fetch(url: str) -> None:
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as view:
        assert b"The last auctions" in view.read()


def rate(envs: balancing_gym.VectorEnv, url: str | None) -> float:
    """The steps a second of one turn, with a request for `url` in its middle."""
    actions, steps = envs.action_space.sample(), 0
    viewer = threading.Timer(TURN_SECONDS / 2, fetch if url else id, [url])
    viewer.start()
    start = time.perf_counter()
    while (seconds := time.perf_counter() - start) < TURN_SECONDS:
        envs.step(actions)
        steps += 1
    viewer.join()
    return steps * envs.num_envs / seconds


def measure(scenario: str, task: str, size: int, rounds: int) -> str:
    with contextlib.ExitStack() as stack:
        [plain], [watched, page] = (stack.enter_context(server(on)) for on in (False, True))
        contenders = []
        for address, url in [(plain, None), (watched, f"{page}/views/batches/1/{size - 1}")]:
            envs = balancing_gym.VectorEnv(size, task, scenario=scenario, days=7, address=address)
            stack.callback(envs.close)
            envs.reset(seed=0)
            contenders.append((envs, url))
        fetch(f"{page}/views/batches/1/{size - 1}")
        rates, losses = [], []
        for number in range(rounds):
            order = -1 if number % 2 else 1
            for envs, _ in contenders:
                envs.action_space.seed(number)
            off, on = [rate(*contender) for contender in contenders[::order]][::order]
            rates.append(off)
            losses.append(1 - on / off)
    low, middle, high = statistics.quantiles(losses)
    return (
        f"| `{scenario}`, {task} | {size:,} | {statistics.median(rates):,.0f} "
        f"| {middle:.1%} ({low:.1%} to {high:.1%}) |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=20)
    rounds = parser.parse_args().rounds
    print("| game | environments | steps a second, unwatched | lost when watched (quartiles) |")
    print("| --- | --- | --- | --- |")
    for case in CASES:
        print(measure(*case, rounds), flush=True)


if __name__ == "__main__":
    main()
