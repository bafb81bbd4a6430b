"""Threads for the work that an interrupt must not break into.

Python runs signal handlers in the main thread only. The caller's side of a task uses nothing but
locks and queues that are written in C, each of which an interrupt finds either taken or not.
"""

import _thread
import os
import queue
from collections.abc import Callable
from typing import Any, Generic, TypeVar

_T = TypeVar("_T")


class Task(Generic[_T]):
    """Starts at once, and runs to its end whether or not anyone waits for it."""

    _value: _T

    def __init__(self, work: Callable[..., _T], *arguments: Any) -> None:
        self._work, self._arguments = work, arguments
        self._error: BaseException | None = None
        self._running = _thread.allocate_lock()
        self._running.acquire()
        try:
            inbox = _idle.pop()
        except IndexError:
            inbox = queue.SimpleQueue()
            try:
                # `threading.Thread.start` waits on a lock that is written in Python.
                _thread.start_new_thread(_serve, (inbox,))
            except RuntimeError:
                # An interpreter that is exiting starts no threads.
                self._run()
                self._running.release()
                return
        inbox.put(self)

    def result(self) -> _T:
        with self._running:
            error, self._error = self._error, None
        if error is None:
            return self._value
        try:
            raise error
        finally:
            # Its traceback holds this frame, and a cycle would keep the callers' frames too.
            del error

    def _run(self) -> None:
        try:
            self._value = self._work(*self._arguments)
        except BaseException as error:
            self._error = error


_Inbox = queue.SimpleQueue[Task[Any]]
_idle: list[_Inbox] = []


def _serve(inbox: _Inbox) -> None:
    while True:
        task = inbox.get()
        task._run()
        # Before the caller wakes, so that its next task finds this thread.
        _idle.append(inbox)
        task._running.release()
        del task


os.register_at_fork(after_in_child=_idle.clear)
