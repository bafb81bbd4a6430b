"""The server inside the process: the bits and errors of gRPC, its threads, and the command."""

import _thread
import contextlib
import gc
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, binary, eventually, python, run

import balancing_gym as bg
from balancing_gym.v1 import step_pb2

pytestmark = pytest.mark.transport("in_process")

PACKAGE = ROOT / "clients/python/balancing_gym"
INFO = ("profit_parts", "bid_results", "true_cost_action")
BRIEF = {"days": 2, "episodes": 2, "search_days": 1, "hindsight_products": 2}
BRIEF |= {"best_response_years": 0}


def described(value):
    """Arrays as their types, shapes and bytes, so that equal means the same bits."""
    if isinstance(value, np.ndarray) and value.dtype != object:
        assert value.flags.writeable and value.flags.c_contiguous and value.flags.aligned
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, dict):
        return {key: described(inner) for key, inner in value.items()}
    return list(map(described, value)) if isinstance(value, tuple | list | np.ndarray) else value


@pytest.mark.parametrize(
    ("task", "size", "mode", "scenario"),
    [
        ("energy", 1, "next_step", "elba21-tc-sb"),
        ("capacity", 3, "same_step", "elba21-all-sb"),
        ("joint", 200, "same_step", "germany"),
        ("energy", 1000, "same_step", "elba21-tc-sb"),
        ("interleaved", 70, "next_step", "elba21-all-sb-vol"),
    ],
)
def test_both_transports_give_the_same_bits(server, task, size, mode, scenario):
    def played(address):
        settings = {"scenario": scenario, "days": 1, "info": INFO, "record": True}
        generator = np.random.default_rng(0)
        with bg.MultiAgentVectorEnv(
            size, task, autoreset_mode=mode, address=address, **settings
        ) as envs:
            seen = [envs.reset(seed=1)]
            for step in range(envs.game.steps_per_episode + 2):
                moves = {
                    seat: generator.random((size, *space.shape)) if step % 5 else None
                    for seat, space in envs.action_spaces.items()
                }
                if step % 2:
                    seen.append(envs.step(moves))
                else:
                    envs.send(moves)
                    seen.append(envs.receive())
            # Only now, so that an array which a later step had reused would show.
            return described([*seen, envs.snapshot(), envs.recording()])

    assert played(None) == played(server.address)


def test_both_transports_refuse_in_the_same_words(serve, monkeypatch):
    monkeypatch.setenv("BALANCING_GYM_MAX_MESSAGE_BYTES", "200kB")
    monkeypatch.setenv("BALANCING_GYM_MAX_ENVIRONMENTS", "5")
    server = serve()

    def refusals(**where):
        with bg.Env(days=1, **where) as env:
            env.reset(seed=1)
            found = []
            for attempt in (
                lambda: env.step(np.full(env.action_space.shape, np.nan)),
                lambda: env.restore(b"no snapshot"),
                lambda: env.restore(bytes(300_000)),
                lambda: bg.VectorEnv(5, **where),
                lambda: bg.Env(overrides={"dais": 1}, **where),
                lambda: [env.step(None) for _ in range(25)],
            ):
                with pytest.raises(bg.Error) as refusal:
                    attempt()
                found.append((refusal.type, str(refusal.value)))
            return found

    assert refusals(threads=7) == refusals(address=server.address)


def test_jobs_give_the_same_policy_and_scorecards_with_progress(server):
    def results(address):
        reports = []
        training = bg.train(
            days=1, years=0.02, address=address, progress=lambda *r: reports.append(r)
        )
        assert reports and all(0 < done <= total for done, total, _ in reports)
        policies = training, lambda _: np.tile([0.1, 1.0], (3, 2, 1))
        return training.policy, [bg.evaluate(p, address=address, **BRIEF) for p in policies]

    assert results(None) == results(server.address)


def test_an_array_is_the_engines_memory_and_outlives_the_server():
    envs = bg.VectorEnv(400, days=1, threads=3)
    envs.reset(seed=1)
    observations = envs.step(None)[0]
    assert observations.base.dtype == np.uint8
    kept = observations.copy()
    observations += 1
    twin = envs.fork()
    np.testing.assert_array_equal(twin.step(None)[0], envs.step(None)[0])
    envs.close()
    twin.close()
    gc.collect()
    np.testing.assert_array_equal(observations, kept + 1)


def test_other_threads_run_during_a_step():
    """With a long switch interval, the interpreter changes threads only if a step lets it."""
    with closing(bg.VectorEnv(1, days=1)) as env:
        env.reset()
        gate, ran, interval = _thread.allocate_lock(), [], sys.getswitchinterval()
        gate.acquire()
        sys.setswitchinterval(1000)
        try:
            threading.Thread(target=lambda: ran.append(gate.acquire())).start()
            gate.release()
            give_up = time.monotonic() + 30
            while not ran and time.monotonic() < give_up:
                env.step(None)
            assert ran
        finally:
            sys.setswitchinterval(interval)


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_the_servers_threads_start_when_a_batch_needs_them_and_end_with_the_last_environment():
    script = """
from pathlib import Path
import balancing_gym as bg
from support import eventually

def count(*starts):
    names = []
    for task in Path("/proc/self/task").iterdir():
        try:
            names.append((task / "comm").read_text())
        except OSError:
            pass
    return sum(name.startswith(starts) for name in names)

before = count("")
one = bg.Env(threads=64)
one.reset()
one.step(None)
bids = b"DATE_FROM;PRODUCT;CAPACITY_PRICE_[(EUR/MW)/h];ALLOCATED_CAPACITY_[MW]\\n"
with bg.Client(threads=64) as client:
    client.upload_series(bids + b"2024-05-01;POS_00_04;1;40\\n", "bids")
# A step that was held up makes the next go to a pool, and to one thread there.
assert count("quick-", "bulk-") <= 2 and count("") - before <= 8

def stepped(size, threads):
    envs = bg.VectorEnv(size, days=1, threads=threads)
    envs.reset()
    envs.step(None)
    return envs

other = stepped(128, 64)
eventually(lambda: 1 <= max(count("quick-"), count("bulk-")) <= 2)
one.close(), other.close()
eventually(lambda: count("quick-", "bulk-") == 0)
other = stepped(1000, 3)
eventually(lambda: 1 <= max(count("quick-"), count("bulk-")) <= 3)
other.close()
eventually(lambda: count("quick-", "bulk-", "balancing-gym") == 0)
"""
    python("-c", script)


def test_a_large_steps_arrays_are_the_callers_alone_and_a_repeat_gives_them_again():
    with contextlib.closing(bg.VectorEnv(1000, days=1)) as envs:
        envs.reset(seed=1)
        expected = envs.fork().step(None)[0].copy()

        def interrupt(turn):
            lost.append(turn.seats[0].observations)
            raise KeyboardInterrupt

        lost = []
        with pytest.raises(KeyboardInterrupt):
            envs._batch.step((None,), interrupt)
        observations = envs.step(None)[0]
        np.testing.assert_array_equal(observations, expected)
        assert observations is lost[0] and not observations.flags.owndata

        # The server has kept no share of that memory, so it cannot give the reply again.
        again = step_pb2.StepRequest(batch_id=envs.batch_id, sequence=2, actions=[{"autopilot": 1}])
        with pytest.raises(bg.Error, match="the next is 3"):
            envs._batch.call(again, step_pb2.StepResponse)


FORKED = """
import os, signal, sys
import numpy as np
import balancing_gym as bg

def work():
    prices = bg.Series(np.arange(96.0), start="2024-01-01T00:00Z")
    envs = bg.VectorEnv(300, days=1, prices=prices)
    envs.reset(seed=1)
    envs.restore(envs.fork().snapshot())
    seen = envs.step(None)[0].tobytes()
    envs.send(None)
    return envs, (seen, bg.train(days=1, years=0.01).policy)

envs, expected = work()
drawn = bg.Env()
for _ in range(2):
    if (child := os.fork()) == 0:
        signal.alarm(60)
        assert work()[1] == expected
        print(hash(drawn.reset()[0].tobytes()), flush=True)
        sys.exit()
    assert os.waitpid(child, 0)[1] == 0
envs.receive()
"""


def test_a_forked_child_gets_threads_and_random_seeds_of_its_own():
    first, second = python("-c", FORKED).split()
    assert first != second


@pytest.mark.parametrize(
    ("variable", "threads", "cause"),
    [("lots", 9, "invalid value 'lots' for '--max-days"), ("9", 0, "`threads` must be")],
)
def test_a_bad_setting_is_named(monkeypatch, variable, threads, cause):
    monkeypatch.setenv("BALANCING_GYM_MAX_DAYS", variable)
    with pytest.raises(bg.ServerUnavailableError, match=cause):
        bg.Env(threads=threads)


def test_without_its_extension_the_package_is_a_client(server, tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "balancing_gym", ignore=shutil.ignore_patterns("*.so"))
    script = """
import os, sys, pytest
import balancing_gym as bg
remote = bg.Env(address=sys.argv[1]).reset(seed=1)[0]
with pytest.raises(bg.ServerUnavailableError, match="not installed"):
    bg.Env()
os.environ["PATH"] = sys.argv[2]
assert (bg.Env().reset(seed=1)[0] == remote).all()
"""
    python("-c", script, server.address, Path(binary()).parent, cwd=tmp_path, env={"PATH": ""})


def test_the_extensions_command_is_the_program(tmp_path):
    command = [sys.executable, PACKAGE / "__main__.py"]
    for arguments in (["scenarios"], ["--help"], ["run", "no-such-preset"], ["--no-such-flag"]):
        ours, programs = (
            subprocess.run([*start, *arguments], capture_output=True, cwd=tmp_path)
            for start in (command, [binary()])
        )
        assert vars(ours) | {"args": ()} == vars(programs) | {"args": ()}
    assert run(sys.executable, "-m", "balancing_gym", "--version") == run(binary(), "--version")


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_ctrl_c_ends_the_extensions_command(tmp_path):
    command = [sys.executable, PACKAGE / "__main__.py", "train", "elba21-tc-sb", "--years", "40"]
    with subprocess.Popen(
        [*command, "--out", "policy"],
        cwd=tmp_path,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as training:
        try:
            eventually(lambda: len(os.listdir(f"/proc/{training.pid}/task")) > 1)
            training.send_signal(signal.SIGINT)
            assert training.wait(30) == -signal.SIGINT
        finally:
            training.kill()
