"""Pushes a server to --max-memory-bytes in each way that takes memory, and reads its peak.

A figure is the peak resident memory, less the idle server's, over the limit. With clients/python on
PYTHONPATH:
    python clients/python/tests/memory.py [--mebibytes N] [CASE...]
"""

import argparse
import contextlib
import gzip
import os
import re
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc
import numpy as np
from support import ROOT, Server

import balancing_gym as bg
from balancing_gym.v1 import batch_pb2, step_pb2


class Trial:
    def __init__(self, limit, folder):
        self.limit, self.peak = limit, 0
        flags = ["--max-message-bytes", 2 * limit, "--max-upload-bytes", limit, "--threads", 2]
        flags += ["--max-recording-bytes", limit, "--max-memory-bytes", limit]
        self.server = Server(*flags, "--state-dir", folder)
        self.idle = self._status("VmRSS")
        self.client = bg.Client(self.server.address)

    def _status(self, key):
        text = Path(f"/proc/{self.server.process.pid}/status").read_text()
        found = re.search(rf"^{key}:\s+(\d+) kB", text, re.M)
        return 1024 * int(found[1]) if found else 0

    def ratio(self):
        self.peak = max(self.peak, self._status("VmHWM"))
        return (self.peak - self.idle) / self.limit

    def restart(self):
        self.server.process.terminate()
        while self.server.process.poll() is None:
            self.ratio()
            time.sleep(0.001)
        self.server.stop()
        self.server.start()

    def reserved(self):
        return self.client.status()["reserved_bytes"] / self.limit

    def batch(self, size, **keywords):
        envs = bg.VectorEnv(size, "joint", days=1, address=self.server.address, **keywords)
        envs.reset(seed=1)
        envs.step(envs.action_space.low)
        return envs

    def fill(self, size):
        """Creates batches until not even a small one fits."""
        batches = []
        while size >= 8:
            try:
                batches.append(self.batch(size))
            except bg.LimitError:
                size //= 2
        assert self.reserved() > 0.99
        return batches


def largest(attempt, size):
    """Gives what the first size that is admitted leads to. `size` itself must be refused."""
    for shrunk in range(100):
        try:
            result = attempt(int(size * 0.9**shrunk))
        except bg.LimitError as error:
            assert "--max-memory-bytes" in str(error)
        else:
            assert shrunk > 0
            return result
    raise AssertionError("nothing was admitted")


def restart(trial):
    """Saves and restores a full server."""
    batches = trial.fill(trial.limit // 16_000)
    trial.restart()
    for envs in batches:
        envs.step(envs.action_space.low)


def snapshots(trial):
    """Takes the largest snapshot, restores the largest, and forks the largest batch."""

    def attempt(size):
        with contextlib.closing(trial.batch(size)) as envs:
            snapshot = envs.snapshot()
            envs.close()
            envs.restore(snapshot)
            with contextlib.suppress(bg.LimitError):
                envs.fork().close()

    largest(attempt, trial.limit // 7_000)


def recording(trial):
    """Records until the server is full, fetches it, restarts, and goes on."""
    envs = trial.batch(trial.limit // 80_000, record=True)
    move, copy = envs.action_space.low, envs.recording()
    ballast = trial.batch(trial.limit // 25_000)
    with contextlib.suppress(bg.LimitError):
        while True:
            envs.step(move)
    assert trial.reserved() > 0.99
    with contextlib.suppress(bg.LimitError):
        envs.recording()
        raise AssertionError("a full server made a copy")
    assert len(envs.recording(restart=True)) > 2 * len(copy)
    trial.restart()
    envs.step(move), ballast.step(None)


def readable(trial):
    """Steps the largest batch with readable results."""

    def call(method, request):
        path = f"/balancing_gym.v1.EnvironmentService/{method}"
        try:
            return channel.unary_unary(path)(request.SerializeToString())
        except grpc.RpcError as error:
            assert error.code() is grpc.StatusCode.RESOURCE_EXHAUSTED, error
            raise bg.LimitError(error.details()) from None

    game = {"scenario": {"preset": "elba21-all-sb"}, "task": "TASK_ENERGY"}
    options = {"outputs": {"readable": True}}

    def create(size):
        request = batch_pb2.CreateBatchRequest(game=game, environments=size, options=options)
        return batch_pb2.CreateBatchResponse.FromString(call("CreateBatch", request)).batch.batch_id

    unlimited = [("grpc.max_receive_message_length", -1)]
    with grpc.insecure_channel(trial.server.address, unlimited) as channel:
        name = largest(create, trial.limit // 50_000)
        call("Reset", step_pb2.ResetRequest(batch_id=name, sequence=1))
        for sequence in range(2, 5):
            bids = [{"autopilot": True}] * 3
            call("Step", step_pb2.StepRequest(batch_id=name, sequence=sequence, actions=bids))


def prices(rows, columns=1):
    times = np.datetime64("2000-01-01T00:00") + 15 * np.arange(rows).astype("timedelta64[m]")
    rest = ",1" * (columns - 1)
    lines = (f"{moment}Z,{number % 97}{rest}\n" for number, moment in enumerate(times.astype(str)))
    return f"time,price_eur_per_mwh{',x' * (columns - 1)}\n{''.join(lines)}".encode()


def upload(trial):
    """Reads the largest narrow file, the largest wide one and the largest packed one."""

    def largest_part(whole, pack):
        def attempt(size):
            content = pack(whole[: whole.rindex(b"\n", 0, size)])
            trial.client.upload_series(bg.Series(content, column="price_eur_per_mwh"), "price")

        largest(attempt, len(whole))

    narrow = prices(min(trial.limit // 100, 1_700_000))
    largest_part(narrow, bytes)
    largest_part(prices(trial.limit // 400, 100), bytes)
    largest_part(narrow, lambda text: gzip.compress(text, 1))


def crowd(trial):
    """Closes a full server's batches but for a few, and then sends large requests all at once."""
    batches = trial.fill(trial.limit // 200_000)
    for number, envs in enumerate(batches):
        if number % 8:
            envs.close()

    def send(number):
        with bg.Client(trial.server.address, retry_seconds=60 + number) as client:  # noqa: SIM117
            with contextlib.suppress(bg.LimitError, bg.InvalidRequestError):
                client.describe(task="energy", policies=[bytes(trial.limit // 3)])

    with ThreadPoolExecutor(6) as threads:
        list(threads.map(send, range(6)))


def seats(count):
    unit = 'units = [{ name = "u%d", capacity_mw = 10, cost_eur_per_mwh = %d }]'
    bidder = '[[bidders]]\nname = "b%d"\nstrategy = "true_cost"\nseat = true\n' + unit
    head = "days = 1\n[capacity]\ndemand_up_mw = 20\ndemand_down_mw = 20\n"
    return head + "\n".join(bidder % (n, n, 20 + n % 50) for n in range(count))


def training(trial):
    """Trains as many one-unit seats as are admitted."""
    address = trial.server.address
    largest(lambda count: bg.train(seats(count), years=0.02, address=address), 1000)


def evaluation(trial):
    """Scores a function over as many episodes as are admitted."""
    brief = {"search_days": 1, "hindsight_products": 1, "best_response_years": 0.0}

    def attempt(episodes):
        bg.evaluate(
            lambda rows: np.zeros((len(rows), 1, 2, 2)),
            seats(40),
            seat="b0",
            task="energy",
            batched=True,
            episodes=episodes,
            address=trial.server.address,
            **brief,
        )

    largest(attempt, 10_000)


CASES = {
    case.__name__: case
    for case in (restart, snapshots, recording, readable, upload, crowd, training, evaluation)
}


def measure(case, mebibytes):
    with tempfile.TemporaryDirectory() as folder:
        trial = Trial(mebibytes << 20, folder)
        try:
            CASES[case](trial)
            return trial.ratio()
        finally:
            trial.client.close()
            trial.server.kill()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    parser.add_argument("--mebibytes", type=int, default=128)
    arguments = parser.parse_args()
    os.environ.setdefault("BALANCING_GYM_BINARY", str(ROOT / "target/release/balancing-gym"))
    for name in arguments.cases or CASES:
        print(f"{name:<11}{measure(name, arguments.mebibytes):.2f}", flush=True)
