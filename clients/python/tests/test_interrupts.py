"""Ctrl-C at any moment: no step is lost or made twice, nothing else fails, and nothing hangs."""

import contextlib
import signal
import sys
import threading
from pathlib import Path

import pytest
from support import eventually, python

import balancing_gym as bg

SCRIPT = Path(__file__).with_name("interrupted.py")


@pytest.mark.skipif(sys.version_info < (3, 11), reason="3.10 also raises interrupts at returns")
@pytest.mark.parametrize("kind", ["single", "vector", "overlapped", "parallel", "seats"])
def test_an_interrupted_call_that_is_repeated_is_made_once(kind):
    assert python(SCRIPT, kind, 800, "", timeout=120) == "equal\n"


@contextlib.contextmanager
def interrupted_when(condition):
    def interrupt():
        eventually(condition)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGUSR1)

    previous = signal.signal(signal.SIGUSR1, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            threading.Thread(target=interrupt).start()
            yield
    finally:
        signal.signal(signal.SIGUSR1, previous)


def test_a_step_that_waits_for_another_seat_can_be_interrupted_and_repeated(address):
    game = {"scenario": "elba21-all-sb", "days": 1, "address": address, "label": "waiting"}
    owner = bg.VectorEnv(1, seat="bsp1", open_seats="bsp2", **game)
    owner.reset(seed=1)
    seat, client = bg.join(owner.seat_tokens["bsp2"], address), bg.Client(address)

    def status():
        return next(batch for batch in client.status()["batches"] if batch["label"] == "waiting")

    with interrupted_when(lambda: any(seat["has_bid"] for seat in status()["seats"])):
        owner.step(None)
    with pytest.raises(RuntimeError, match="interrupted"):
        owner.step(owner.action_space.sample())
    seat.step(None)
    assert owner.step(None)[4] == {} and status()["turn"] == 2
    owner.close()


def test_an_interrupt_ends_a_job(address):
    with bg.Client(address) as client:
        with interrupted_when(lambda: client.status()["training_jobs"] == 1):
            bg.train(years=40, address=address)
        eventually(lambda: client.status()["training_jobs"] == 0)
