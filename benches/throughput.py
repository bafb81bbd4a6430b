"""Measures what a Python learner gets, beside the engine alone, a do-nothing server and EnvPool.

Each round times every contender at every size in turn, so that a ratio compares neighbours in time.
Figures are medians over the rounds. It builds what it needs, and uses loopback only.
"""

import argparse
import contextlib
import functools
import json
import os
import statistics
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import envpool
import gymnasium as gym
import numpy as np

# The checkout is what is measured, whatever is installed.
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "clients/python"))

import balancing_gym
from balancing_gym._transport import in_process
from balancing_gym._transport.connection import Connection, Endpoint
from balancing_gym.v1 import batch_pb2, step_pb2

ROOT = Path(__file__).resolve().parents[1]
PROGRAMS = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "release"
ENV_ID = "BalancingGym/Energy-v0"
# Actions change from step to step, as a learner's do, so that no branch learns them by heart.
DISTINCT_ACTIONS = 16

SINGLE, OURS, HALVES = "gym.make", "VectorEnv", "VectorEnv, two halves"
REMOTE, REMOTE_HALVES, NOTHING = "over gRPC", "over gRPC, two halves", "do-nothing server"
BATTERY = "Battery-v0"
POOL, POOL_HALVES = "EnvPool", "EnvPool, two halves"

# Makes the nth step of all environments.
Step = Callable[[int], object]
Rates = dict[str, dict[int, float]]


def sampled(space: gym.Space[Any]) -> list[Any]:
    space.seed(0)
    return [space.sample() for _ in range(DISTINCT_ACTIONS)]


@contextlib.contextmanager
def listening(*command: str | Path) -> Iterator[tuple[str, int]]:
    """Runs a server on loopback, and gives its address and its process id."""
    with subprocess.Popen([*command, "--listen", "127.0.0.1:0"], stdout=subprocess.PIPE) as server:
        try:
            assert server.stdout is not None
            yield server.stdout.readline().decode().split()[-1], server.pid
        finally:
            server.kill()


def serving() -> contextlib.AbstractContextManager[tuple[str, int]]:
    return listening(PROGRAMS / "balancing-gym", "serve", "--log-level", "warn")


@contextlib.contextmanager
def over_grpc(contender: Callable[..., Any], size: int) -> Iterator[Step]:
    with serving() as (address, _), contender(size, address) as step:
        yield step


@contextlib.contextmanager
def single_env(size: int) -> Iterator[Step]:
    with gym.make(ENV_ID) as env:
        actions = sampled(env.action_space)
        env.reset(seed=0)
        yield lambda n: env.step(actions[n % DISTINCT_ACTIONS])[3] and env.reset()


@contextlib.contextmanager
def vector_env(size: int, address: str | None = None, name: str = ENV_ID) -> Iterator[Step]:
    with contextlib.closing(gym.make_vec(name, num_envs=size, address=address)) as envs:
        actions = sampled(envs.action_space)
        envs.reset(seed=0)
        yield lambda n: envs.step(actions[n % DISTINCT_ACTIONS])


@contextlib.contextmanager
def vector_env_in_halves(size: int, address: str | None = None) -> Iterator[Step]:
    halves = [balancing_gym.VectorEnv(size // 2, "energy", address=address) for _ in range(2)]
    actions = sampled(halves[0].action_space)
    for seed, half in enumerate(halves):
        half.reset(seed=seed)
        half.send(actions[0])

    def step(n: int) -> None:
        for half in halves:
            half.receive()
            half.send(actions[n % DISTINCT_ACTIONS])

    yield step
    for half in halves:
        half.close()


@contextlib.contextmanager
def do_nothing_server(size: int) -> Iterator[Step]:
    """The same payloads and transport, and the least that a client can do with them."""
    with contextlib.closing(balancing_gym.VectorEnv(size, "energy")) as envs:
        actions, features = sampled(envs.action_space), len(envs.seat.features)
    program = PROGRAMS / "examples/do_nothing_server"
    with listening(program, "--features", str(features)) as (address, _):
        connection = Connection.acquire(Endpoint(address))
        creation = batch_pb2.CreateBatchRequest(environments=size)
        batch_id = connection.call(creation, batch_pb2.CreateBatchResponse).batch.batch_id
        stream = connection.open(step_pb2.StepStreamRequest)

        def step(n: int) -> object:
            request = step_pb2.StepStreamRequest()
            request.step.batch_id, request.step.sequence = batch_id, n + 1
            request.step.actions.add().tensor = actions[n % DISTINCT_ACTIONS].tobytes()
            stream.send(request.SerializeToString())
            result = step_pb2.StepStreamResponse.FromString(stream.receive()).result
            seen = result.seats[0]
            return (
                np.frombuffer(seen.observations, "<f4").reshape(size, features),
                np.frombuffer(seen.rewards, "<f8"),
                np.frombuffer(result.truncated, "?"),
            )

        yield step
        connection.release()


def cartpole_actions(size: int) -> list[Any]:
    return list(np.random.default_rng(0).integers(2, size=(DISTINCT_ACTIONS, size), dtype=np.int32))


@contextlib.contextmanager
def cartpole(size: int) -> Iterator[Step]:
    envs = envpool.make_gymnasium("CartPole-v1", num_envs=size)
    actions = cartpole_actions(size)
    envs.reset()
    yield lambda n: envs.step(actions[n % DISTINCT_ACTIONS])
    envs.close()


@contextlib.contextmanager
def cartpole_in_halves(size: int) -> Iterator[Step]:
    envs = envpool.make_gymnasium("CartPole-v1", num_envs=size, batch_size=size // 2)
    actions = cartpole_actions(size // 2)
    envs.async_reset()

    def step(n: int) -> None:
        for _ in range(2):
            envs.send(actions[n % DISTINCT_ACTIONS], envs.recv()[-1]["env_id"])

    yield step
    envs.close()


CONTENDERS: dict[str, Callable[[int], contextlib.AbstractContextManager[Step]]] = {
    SINGLE: single_env,
    OURS: vector_env,
    HALVES: vector_env_in_halves,
    BATTERY: functools.partial(vector_env, name="BalancingGym/Battery-v0"),
    POOL: cartpole,
    POOL_HALVES: cartpole_in_halves,
    REMOTE: functools.partial(over_grpc, vector_env),
    REMOTE_HALVES: functools.partial(over_grpc, vector_env_in_halves),
    NOTHING: do_nothing_server,
}


def takes_part(name: str, size: int) -> bool:
    return size % 2 == 0 if name.endswith("halves") else name != SINGLE or size == 1


def calls_a_second(step: Step, seconds: float) -> float:
    calls, started = 0, time.perf_counter()
    while (elapsed := time.perf_counter() - started) < seconds:
        step(calls)
        calls += 1
    return calls / elapsed


def one_round(sizes: list[int], seconds: float) -> Rates:
    rates: Rates = {name: {} for name in CONTENDERS}
    for size in sizes:
        for name, contender in CONTENDERS.items():
            if takes_part(name, size):
                with contender(size) as step:
                    calls_a_second(step, seconds / 5)
                    rates[name][size] = size * calls_a_second(step, seconds)
    return rates


def ratios(rates: Rates) -> dict[str, float]:
    envpools_best = max([*rates[POOL].values(), *rates[POOL_HALVES].values()])
    found = {
        "a batch with no address, against EnvPool's best": max(rates[OURS].values())
        / envpools_best,
        "Battery-v0, against EnvPool's best": max(rates[BATTERY].values()) / envpools_best,
        "a batch over gRPC, against EnvPool's best": max(rates[REMOTE].values()) / envpools_best,
    }
    if 64 in rates[OURS]:
        found["64 environments on both sides"] = rates[OURS][64] / rates[POOL][64]
    if 1 in rates[OURS]:
        found["gym.make, against EnvPool with one"] = rates[SINGLE][1] / rates[POOL][1]
        found["gRPC's time for one, against do-nothing"] = rates[NOTHING][1] / rates[REMOTE][1]
    if 1024 in rates[OURS]:
        found["gRPC's rate at 1,024, against do-nothing"] = (
            rates[REMOTE][1024] / rates[NOTHING][1024]
        )
    return found


def server_bytes_an_environment(size: int = 16_384) -> float:
    """How much a server's resident memory grows with a batch that has played two days."""
    with serving() as (address, pid), contextlib.ExitStack() as batches:

        def bytes_with(count: int) -> int:
            envs = balancing_gym.VectorEnv(count, "energy", address=address)
            batches.callback(envs.close)
            envs.reset(seed=0)
            for _ in range(48):
                envs.step(np.zeros((count, *envs.seat.action_shape), np.float32))
            return 1024 * int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(pid)]))

        before = bytes_with(1)
        return (bytes_with(size) - before) / size


def cargo(*arguments: str) -> bytes:
    return subprocess.check_output(["cargo", *arguments], cwd=ROOT)


def print_report(report: dict[str, Any], sizes: list[int]) -> None:
    print(f"{'steps a second':24}" + "".join(f"{size:>12,}" for size in sizes))
    for name, rates in report["steps_per_second"].items():
        cells = (f"{rates[size]:12,.0f}" if size in rates else " " * 12 for size in sizes)
        print(f"{name:24}" + "".join(cells))
    print()
    for name, values in report["ratios"].items():
        print(f"{name:50}{values['median']:6.2f}  ({values['least']:.2f} to {values['most']:.2f})")
    print(
        f"{'server memory for an environment':50}{report['server_bytes_per_environment']:6,.0f} B"
    )
    if "engine" in report:
        print("\nthe engine alone")
        for name, value in report["engine"].items():
            print(f"{name.replace('_', ' '):40}{value:12,}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sizes", type=int, nargs="+", default=[1, 64, 256, 1024, 4096, 16_384])
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=1.0, help="for each timing")
    parser.add_argument("--no-cargo", action="store_true", help="no build, and no engine benchmark")
    parser.add_argument("--json", action="store_true")
    args = parser.parse_args()

    # EnvPool's own spaces warn each time that they are made.
    warnings.filterwarnings("ignore", ".*precision lowered")
    os.environ.pop("BALANCING_GYM_BINARY", None)
    report: dict[str, Any] = {"cores": os.cpu_count()}
    if not args.no_cargo:
        subprocess.check_call([ROOT / "clients/python/build", "--example", "do_nothing_server"])
        report["engine"] = json.loads(
            cargo("bench", "--workspace", "--bench", "engine", "--", "--json")
        )
    if not in_process.is_installed():
        parser.error("the extension is not built: run clients/python/build")
    rounds = [one_round(args.sizes, args.seconds) for _ in range(args.rounds)]
    report["steps_per_second"] = {
        name: {size: statistics.median(rates[name][size] for rates in rounds) for size in sizes}
        for name, sizes in rounds[0].items()
    }
    report["ratios"] = {}
    for name in ratios(rounds[0]):
        values = sorted(ratios(rates)[name] for rates in rounds)
        median = statistics.median(values)
        report["ratios"][name] = {"median": median, "least": values[0], "most": values[-1]}
    report["server_bytes_per_environment"] = server_bytes_an_environment()
    if args.json:
        print(json.dumps(report, indent=2))
    else:
        print_report(report, args.sizes)


if __name__ == "__main__":
    main()
