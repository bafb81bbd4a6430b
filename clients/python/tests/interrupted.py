"""Plays a game twice: undisturbed, and with interrupts that are each followed by the same call.

Arguments: the kind of environment, the number of interrupts, an address or nothing, and perhaps
"recover".
"""

import random
import signal
import sys
from pathlib import Path

import numpy as np

import balancing_gym as bg

PACKAGE = str(Path(bg.__file__).parent)
SETTINGS = {"days": 1, "address": sys.argv[3] or None, "recover": sys.argv[4:] == ["recover"]}
SEATS = ("bsp1", "bsp2", "bsp3")


class Timer:
    """Raises KeyboardInterrupt at a random moment of the package's code, as Ctrl-C would."""

    def __init__(self):
        self.count = 0
        self._random = random.Random(1)
        signal.signal(signal.SIGALRM, self._ring)

    def _ring(self, number, frame):
        # Once the package has returned, what becomes of a result is the caller's affair.
        while frame is not None:
            if frame.f_code.co_filename.startswith(PACKAGE):
                self.count += 1
                raise KeyboardInterrupt
            frame = frame.f_back

    def through(self, call, argument):
        """Interrupts the repeats too, but ever later, so that one of them gets through."""
        longest = 10 ** self._random.uniform(-5, -3)
        while True:
            signal.setitimer(signal.ITIMER_REAL, self._random.uniform(1e-6, longest))
            try:
                return call(argument)
            except KeyboardInterrupt:
                longest *= 3
            finally:
                signal.setitimer(signal.ITIMER_REAL, 0)


def make(kind):
    if kind == "single":
        return bg.Env(**SETTINGS)
    if kind == "parallel":
        return bg.parallel_env(scenario="elba21-all-sb", **SETTINGS)
    if kind == "seats":
        return bg.MultiAgentVectorEnv(2, scenario="elba21-all-sb", **SETTINGS)
    # More than 64 markets are stepped by the server's pool.
    return bg.VectorEnv(70, **SETTINGS)


def day(env, kind, through, generator):
    """Gives all that a reset without a seed and a day of random bids lead to."""
    seen = [through(lambda _: env.reset(), None)[0]]
    for _ in range(24):
        if kind in ("parallel", "seats"):
            size = () if kind == "parallel" else (2,)
            move = {s: generator.random((*size, *env.action_space(s).shape)) for s in SEATS}
        else:
            move = generator.random(env.action_space.shape)
        if kind == "overlapped":
            through(env.send, move)
            seen += through(lambda _: env.receive(), None)[:4]
        else:
            seen += through(env.step, move)[:4]
    return seen


def main(kind, interrupts):
    timer, calm, shaken = Timer(), make(kind), make(kind)
    calm.reset(seed=1)
    shaken.reset(seed=1)
    seed = 0
    while timer.count < interrupts:
        seed += 1
        expected = day(calm, kind, lambda call, move: call(move), np.random.default_rng(seed))
        got = day(shaken, kind, timer.through, np.random.default_rng(seed))
        np.testing.assert_equal(got, expected)
    if SETTINGS["recover"]:
        # Only the log is left to make the batch from.
        shaken._batch._batch.close()
        days = (
            day(env, kind, lambda call, move: call(move), np.random.default_rng(0))
            for env in (calm, shaken)
        )
        np.testing.assert_equal(*days)
    print("equal")
    # The last interrupt is not followed by anything, and the process must still end.
    signal.setitimer(signal.ITIMER_REAL, 1e-4, 1e-4)
    try:
        while True:
            day(shaken, kind, lambda call, move: call(move), np.random.default_rng(0))
    except KeyboardInterrupt:
        signal.signal(signal.SIGALRM, signal.SIG_IGN)


main(sys.argv[1], int(sys.argv[2]))
