"""Compares the server's CPU time for a step with that of another build, such as the last release.

Both servers run on loopback and take turns, so that a ratio compares neighbours in time. It is a
median over the rounds. CPU time is read from Linux's clock for each process.
"""

import argparse
import contextlib
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# The checkout's client drives both servers, whatever is installed.
sys.path.insert(0, str(ROOT / "clients/python"))

import balancing_gym  # noqa: E402

# Actions change from step to step, as a learner's do, so that no branch learns them by heart.
DISTINCT_ACTIONS = 16
# In a round: at least about a day, so that it has steps of each kind.
STEPS = 96
Server = tuple[str, Callable[[], int]]


@contextlib.contextmanager
def serving(program: Path) -> Iterator[Server]:
    """Gives a server's address, and a clock of its CPU time in nanoseconds."""
    command = [str(program), "serve", "--log-level", "warn", "--listen", "127.0.0.1:0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout is not None
            # The id that clock_getcpuclockid(3) gives.
            clock = (~server.pid << 3) | 2
            yield server.stdout.readline().split()[-1], lambda: time.clock_gettime_ns(clock)
        finally:
            server.kill()


@contextlib.contextmanager
def timed(server: Server, preset: str, task: str, size: int) -> Iterator[Callable[[], float]]:
    """Gives a function that plays a round and returns one environment's step in nanoseconds."""
    address, cpu_time = server
    with balancing_gym.Client(address=address) as client:
        described = client.describe(preset)
    seat = [*described.seats, *described.bidders][0]
    envs = balancing_gym.VectorEnv(size, task, scenario=preset, seat=seat, address=address)
    with contextlib.closing(envs):
        envs.action_space.seed(0)
        actions = [envs.action_space.sample() for _ in range(DISTINCT_ACTIONS)]
        envs.reset(seed=0)

        def play() -> float:
            start = cpu_time()
            for step in range(STEPS):
                envs.step(actions[step % DISTINCT_ACTIONS])
            return float((cpu_time() - start) / (STEPS * size))

        yield play


def compare(servers: list[Server], preset: str, task: str, size: int, rounds: int) -> None:
    with contextlib.ExitStack() as stack:
        plays = [stack.enter_context(timed(server, preset, task, size)) for server in servers]
        times = [[play() for play in plays] for _ in range(rounds)]
    other, ours = (statistics.median(column) for column in zip(*times, strict=True))
    ratio = statistics.median(new / old for old, new in times)
    print(f"{preset:26}{task:8}{size:6}{other:10.0f}{ours:10.0f}{ratio:8.2f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="the other build's balancing-gym")
    parser.add_argument("--ours", type=Path, default=ROOT / "target/release/balancing-gym")
    parser.add_argument("--presets", action="store_true", help="also every preset that both have")
    args = parser.parse_args()
    with serving(args.other) as other, serving(args.ours) as ours:
        print(f"{'preset':26}{'task':8}{'size':>6}{'other, ns':>10}{'ours, ns':>10}{'ratio':>8}")
        for size in (1024, 4096):
            compare([other, ours], "elba21-tc-sb", "energy", size, rounds=41)
        with balancing_gym.Client(address=other[0]) as client:
            presets = list(client.scenarios()) if args.presets else []
        for preset in presets:
            compare([other, ours], preset, "joint", 256, rounds=25)


if __name__ == "__main__":
    main()
