"""A paper's study as Ray tasks, one for each case and seed. It needs the `ray` extra."""

import json
import os
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import ray

from ._keywords.arguments import names
from ._keywords.game import override_text
from ._transport.private_server import program
from .errors import Error

__all__ = ["study"]

_File = str | os.PathLike[str]


def study(
    name: str,
    *,
    seeds: int = 3,
    seed: int = 0,
    cases: Sequence[str] = (),
    days: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    prices: _File | None = None,
    imbalance: _File | None = None,
    flags: Sequence[str] = (),
    out: _File | None = None,
) -> dict[str, Any]:
    """Gives the document that `balancing-gym study NAME --json` prints, and writes its report.

    The series files travel with the tasks. `flags` are further flags for each task's command.
    """
    if seeds < 1:
        raise ValueError(f"`seeds` must be at least 1, not {seeds}")
    arguments = [*flags, *([] if days is None else ["--days", str(days)])]
    for key, value in (overrides or {}).items():
        arguments += ["--set", f"{key}={override_text(value)}"]
    files = {}
    for kind, path in (("prices", prices), ("imbalance", imbalance)):
        if path is not None:
            file_name = kind + Path(path).suffix
            files[file_name] = Path(path).expanduser().read_bytes()
            arguments += [f"--{kind}", file_name]
    shared_files = ray.put(files)
    task = ray.remote(num_cpus=1)(_run_part)
    tasks = [
        task.remote(
            [name, "--cases", case, "--seed", str(number), "--seeds", "1", *arguments], shared_files
        )
        for case in names(cases, "cases") or json.loads(_command([name, "--list"], {}))["cases"]
        for number in range(seed, seed + seeds)
    ]
    try:
        parts = {f"{number}.json": part for number, part in enumerate(ray.get(tasks))}
    except BaseException:
        for pending in tasks:
            ray.cancel(pending)
        raise
    report = [] if out is None else ["--out", os.path.abspath(out)]
    document: dict[str, Any] = json.loads(_command([name, "--merge", *parts, *report], parts))
    return document


def _run_part(arguments: Sequence[str], files: Mapping[str, bytes]) -> bytes:
    return _command(arguments, files, RAYON_NUM_THREADS="1")


def _command(arguments: Sequence[str], files: Mapping[str, bytes], **variables: str) -> bytes:
    """Runs `balancing-gym study` in a folder that holds `files`."""
    with tempfile.TemporaryDirectory() as folder:
        for name, content in files.items():
            Path(folder, name).write_bytes(content)
        done = subprocess.run(
            [*program(), "study", *arguments, "--json"],
            cwd=folder,
            env=os.environ | variables,
            capture_output=True,
        )
    if done.returncode != 0:
        raise Error(done.stderr.decode(errors="replace").strip() or f"status {done.returncode}")
    return done.stdout
