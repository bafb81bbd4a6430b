"""What `recover=True` costs: two batches on one server take turns, one with it and one without.

    PYTHONPATH=clients/python python benches/recovery.py [--seconds N]

Each size runs for at least that long, and over whole periods between snapshots.
"""

import argparse
import os
import subprocess
import time
from pathlib import Path
from typing import Any

import balancing_gym as bg

BUILT = Path(__file__).resolve().parents[1] / "target/release/balancing-gym"
STEPS_IN_A_TURN = 8


def compare(address: str, size: int, seconds: float) -> str:
    pair = [bg.VectorEnv(size, days=7, address=address, recover=it) for it in (False, True)]
    action = pair[0].action_space.sample()
    for envs in pair:
        envs.reset(seed=1)
        envs.step(action)
    log: Any = pair[1]._batch
    times, steps, snapshots, origin = [0.0, 0.0], 0, 0, log._origin
    while True:
        for which, envs in enumerate(pair):
            started = time.perf_counter()
            for _ in range(STEPS_IN_A_TURN):
                envs.step(action)
            times[which] += time.perf_counter() - started
        steps += STEPS_IN_A_TURN
        if log._origin is not origin:
            snapshots, origin = snapshots + 1, log._origin
            if sum(times) >= seconds:
                break
    held = (action.nbytes * steps / snapshots + len(pair[1].snapshot())) / 2**20
    for envs in pair:
        envs.close()
    plain, recovering = (size * steps / spent for spent in times)
    return (
        f"{size:>6} markets: {plain:>9,.0f} and {recovering:>9,.0f} steps/s, "
        f"{1 - recovering / plain:5.1%} less; a snapshot every {steps // snapshots} steps, "
        f"at most {held:.1f} MiB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=8)
    seconds = parser.parse_args().seconds
    program = os.environ.get("BALANCING_GYM_BINARY", str(BUILT))
    flags = ["--listen", "127.0.0.1:0", "--exit-with-stdin", "--log-level", "warn"]
    with subprocess.Popen(
        [program, "serve", *flags], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as server:
        assert server.stdout is not None
        address = server.stdout.readline().split()[-1]
        for size in (1, 64, 1024, 8192):
            print(compare(address, size, seconds), flush=True)


if __name__ == "__main__":
    main()
