"""Kills, freezes and restarts two servers at random under stepping clients, on loopback.

Every observation and reward must equal an undisturbed run's. With clients/python on PYTHONPATH:
    python clients/python/tests/chaos.py [--seed N] [--faults N]
"""

import argparse
import collections
import hashlib
import itertools
import logging
import os
import pickle
import random
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from support import ROOT, Server

import balancing_gym as bg

KINDS = ("single", "vector", "overlapped", "seats")
FAULTS = ("kill", "kill both", "freeze", "restart")


def make(kind, **keywords):
    if kind == "single":
        return bg.Env("joint", days=1, **keywords)
    if kind == "seats":
        return bg.MultiAgentVectorEnv(2, scenario="elba21-all-sb", days=1, **keywords)
    mode = "same_step" if kind == "overlapped" else "next_step"
    return bg.VectorEnv(16, "interleaved", days=2, autoreset_mode=mode, **keywords)


def results(env, kind, seed):
    """Plays without end, and gives a digest of each result."""
    generator = np.random.default_rng(seed)
    result = env.reset(seed=seed)
    while True:
        yield hashlib.sha256(pickle.dumps(result[:2])).digest()
        if kind == "single" and len(result) == 5 and result[3]:
            result = env.reset()
        elif kind == "seats":
            shapes = {seat: (2, *env.action_space(seat).shape) for seat in env.possible_agents}
            result = env.step({seat: generator.random(shape) for seat, shape in shapes.items()})
        elif kind == "vector" and generator.random() < 0.05:
            result = env.reset(options={"reset_mask": generator.random(16) < 0.5})
        elif kind == "overlapped":
            env.send(generator.random(env.action_space.shape))
            result = env.receive()
        else:
            result = env.step(generator.random(env.action_space.shape))


def disturb(servers, fault, draw):
    """Brings about one fault, and ends it."""
    victims = servers if fault == "kill both" else [draw.choice(servers)]
    for server in victims:
        {"freeze": server.freeze, "restart": server.stop}.get(fault, server.kill)()
    # Some are over before a client moves, and others after.
    time.sleep(draw.uniform(0, 3 if fault == "freeze" else 1))
    for server in victims:
        server.thaw() if fault == "freeze" else server.start()


class Recoveries(logging.Handler):
    count = 0

    def emit(self, record):
        self.count += 1


def main(seed, faults):
    """Gives the faults by kind, the number of results that were compared, and of recoveries."""
    draw, is_over, recoveries = random.Random(seed), threading.Event(), Recoveries()
    seen = {kind: [] for kind in KINDS}

    def client(env, kind):
        for digest in results(env, kind, seed):
            seen[kind].append(digest)
            if is_over.is_set():
                return env.close()

    def await_progress(clients):
        before = {kind: len(seen[kind]) for kind in KINDS}
        while any(len(seen[kind]) < before[kind] + 3 for kind in KINDS):
            for running in clients:
                assert not running.done() or running.result()
            time.sleep(0.01)

    log = logging.getLogger("balancing_gym")
    log.addHandler(recoveries)
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(len(KINDS)) as threads:
        servers = [Server("--state-dir", f"{folder}/{name}", "--threads", 1) for name in "ab"]
        try:
            addresses = [server.address for server in servers]
            envs = [
                make(kind, address=addresses[:: (-1) ** place], retry_seconds=8)
                for place, kind in enumerate(KINDS)
            ]
            clients = [threads.submit(client, *pair) for pair in zip(envs, KINDS, strict=True)]
            made = collections.Counter()
            await_progress(clients)
            for fault in draw.sample([FAULTS[n % len(FAULTS)] for n in range(faults)], faults):
                disturb(servers, fault, draw)
                made[fault] += 1
                # The next fault may come during a recovery.
                time.sleep(draw.uniform(0, 0.3))
                if made.total() % 2 == 0:
                    await_progress(clients)
            await_progress(clients)
            is_over.set()
            for running in clients:
                running.result()
        finally:
            is_over.set()
            log.removeHandler(recoveries)
            for server in servers:
                server.kill()
    for kind in KINDS:
        calm = make(kind)
        expected = list(itertools.islice(results(calm, kind, seed), len(seen[kind])))
        calm.close()
        assert seen[kind] == expected, kind
        assert len(set(expected)) > len(expected) / 2
    return dict(made), sum(map(len, seen.values())), recoveries.count


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--faults", type=int, default=40)
    os.environ.setdefault("BALANCING_GYM_BINARY", str(ROOT / "target/release/balancing-gym"))
    print("faults {}, {} equal results, {} recoveries".format(*main(**vars(parser.parse_args()))))
