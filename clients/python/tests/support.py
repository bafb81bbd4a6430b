"""Servers, processes and plays that several tests use."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[3]


def binary():
    """The program. A test that runs in process has no BALANCING_GYM_BINARY."""
    return os.environ.get("TESTED_BINARY") or os.environ["BALANCING_GYM_BINARY"]


# Compiling our crate with optimisation takes minutes, and packaging does not depend on it.
UNOPTIMISED = "profile.release.package.balancing-gym.opt-level=0"


@contextmanager
def shared_target():
    """Gives the checkout's target folder to another build, and then puts its program back."""
    target = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve()
    program, kept = target / "release/balancing-gym", target / "kept-balancing-gym"
    shutil.copy(program, kept)
    try:
        yield target
    finally:
        kept.replace(program)


class Server:
    def __init__(self, *flags):
        self.flags = [str(flag) for flag in flags]
        self.address = "127.0.0.1:0"
        self.start()

    def start(self):
        """Starts the server, on the port that it had if it has run before."""
        command = [binary(), "serve", "--listen", self.address, "--exit-with-stdin"]
        command += ["--log-level", "warn", *self.flags]
        self.process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )
        line = self.process.stdout.readline()
        assert line.startswith("listening on "), line
        self.address = line.removeprefix("listening on ").rstrip()

    def stop(self):
        self.process.terminate()
        assert self.process.wait(30) == 0
        self.kill()

    def freeze(self):
        self.process.send_signal(signal.SIGSTOP)
        os.waitpid(self.process.pid, os.WUNTRACED)

    def thaw(self):
        self.process.send_signal(signal.SIGCONT)

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdin.close()
        self.process.stdout.close()


def run(*command, timeout=120, **keywords):
    """Gives a command's standard output, or fails with all that it printed."""
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=timeout, **keywords
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def python(*arguments, **keywords):
    return run(sys.executable, *arguments, **keywords)


def eventually(condition, seconds=30):
    give_up = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < give_up, "the condition never came to hold"
        time.sleep(0.02)


def actions(space, steps, seed=0):
    space.seed(seed)
    return [space.sample() for _ in range(steps)]


def play(env, moves):
    """Gives all that the moves lead to, as one array that two plays can be compared by."""
    rows = []
    for move in moves:
        observation, reward, _, truncated, _ = env.step(move)
        ending = np.stack([reward, truncated], axis=-1)
        rows.append(np.concatenate([observation, ending], axis=-1))
    return np.array(rows)
