"""--state-dir, when the folder or the save lets the server down."""

import os
import resource
import signal
import stat
import subprocess

import pytest
from support import binary

import balancing_gym as bg

pytestmark = pytest.mark.transport()


def start(folder, **keywords):
    command = [binary(), "serve", "--listen", "127.0.0.1:0", "--exit-with-stdin"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen([*command, "--state-dir", folder], text=True, **pipes, **keywords)


def room_for(size, *, kills=False):
    """Stands in for a disk that is full, which stops root too, or for a kill at this size."""

    def limit():
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL if kills else signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    return {"preexec_fn": limit, "restore_signals": False}


def log_of_a_start(folder):
    server = start(folder)
    assert server.stdout.readline().startswith("listening")
    names = sorted(os.listdir(folder))
    return server.communicate(timeout=60)[1], names


def test_a_folder_that_takes_no_file_is_refused_at_the_start(tmp_path):
    server = start(tmp_path, **room_for(0))
    output, log = server.communicate(timeout=60)
    assert (server.returncode, output) == (1, "")
    assert f"cannot use --state-dir {tmp_path}" in log
    assert os.listdir(tmp_path) == ["lock"]


@pytest.mark.parametrize("cause", ["full disk", "kill"])
def test_the_next_start_says_that_a_save_was_lost_and_clears_it_away(tmp_path, cause):
    unfinished = tmp_path / "state.unfinished"
    with start(tmp_path, **room_for(1 << 16, kills=cause == "kill")) as server:
        address = server.stdout.readline().split()[-1]
        envs = bg.VectorEnv(100, days=1, address=address)
        envs.reset(seed=1)
        server.terminate()
        if cause == "kill":
            assert server.wait() == -signal.SIGXFSZ and unfinished.stat().st_size > 0
        else:
            assert "cannot save" in server.stderr.read() and server.wait() == 1
            assert unfinished.stat().st_size == 0
    assert stat.S_IMODE(unfinished.stat().st_mode) == 0o600
    log, names = log_of_a_start(tmp_path)
    assert "did not finish, and its batches are lost" in log and names == ["lock"]
    assert "lost" not in log_of_a_start(tmp_path)[0]


def test_the_hidden_file_of_an_older_version_goes_too_and_nobody_elses(tmp_path):
    (tmp_path / ".tmpA1b2C3").write_bytes(b"BGYMSTAT\x01\0\0\0")
    (tmp_path / ".tmpOthers").write_text("an operator's notes")
    log, names = log_of_a_start(tmp_path)
    assert "its batches are lost" in log and names == [".tmpOthers", "lock"]
