"""The private server as a program of its own, where it is not to run inside this process."""

import os
import secrets
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from ..errors import ServerUnavailableError
from . import in_process
from .worker import Task

BINARY_VARIABLE = "BALANCING_GYM_BINARY"
_NAME = "balancing-gym"
# The server's other variables, such as a state folder or a certificate, are for a shared one.
_INHERITED = ("BALANCING_GYM_MAX_", "BALANCING_GYM_THREADS")
# A socket's whole path may have about 100 bytes.
_LONGEST_TEMPORARY_FOLDER = 64


def program() -> list[str]:
    """Finds the command: the one that the variable names, the extension's, or one on the path."""
    if named := os.environ.get(BINARY_VARIABLE):
        if found := shutil.which(named):
            return [os.path.abspath(found)]
        raise ServerUnavailableError(f"{BINARY_VARIABLE} names {named!r}, which is not a program")
    if in_process.is_installed():
        return [sys.executable, "-I", str(Path(__file__).parents[1] / "__main__.py")]
    if found := shutil.which(_NAME):
        return [os.path.abspath(found)]
    raise ServerUnavailableError(
        f"the {_NAME} program is not installed: install the wheel, set {BINARY_VARIABLE}, "
        "or pass the address of a running server"
    )


class PrivateServer:
    """A server on a socket in a folder that only this user can enter, behind a random token.

    It ends when its standard input closes, which the system sees to however this process ends.
    """

    def __init__(self, threads: int | None) -> None:
        command = [*program(), "serve", "--exit-with-stdin", "--remove-socket-folder"]
        short = len(os.fsencode(tempfile.gettempdir())) <= _LONGEST_TEMPORARY_FOLDER
        self._folder = tempfile.mkdtemp(prefix=f"{_NAME}-", dir=None if short else "/tmp")
        self.address = f"unix:{os.path.abspath(self._folder)}/socket"
        self.token = secrets.token_urlsafe(32)
        command += ["--listen", self.address, "--lease-seconds", "0", "--log-level", "warn"]
        if threads is not None:
            command += ["--threads", str(threads)]
        variables = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith("BALANCING_GYM_") or name.startswith(_INHERITED)
        }
        self.process = subprocess.Popen(
            command,
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=variables | {"BALANCING_GYM_TOKEN": self.token},
            # Ctrl-C in a terminal or a notebook is for the trainer.
            start_new_session=True,
        )
        assert self.process.stdout is not None
        try:
            with self.process.stdout as output:
                if not output.readline().startswith(b"listening on"):
                    raise ServerUnavailableError(
                        f"{command[0]} did not start; its reason is on standard error"
                    )
        except BaseException:
            self.stop()
            raise

    def has_ended(self) -> bool:
        # An interrupt inside `poll` or `wait` can leave their lock held.
        return Task(self.process.poll).result() is not None

    def let_go(self) -> None:
        """Closes this process's end of the pipe. A forked child must, or it keeps the server."""
        assert self.process.stdin is not None
        self.process.stdin.close()

    def stop(self) -> None:
        Task(self._stop).result()

    def _stop(self) -> None:
        self.let_go()
        try:
            self.process.wait(timeout=2)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        shutil.rmtree(self._folder, ignore_errors=True)
