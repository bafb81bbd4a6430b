"""Writing files whole or not at all."""

import os
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

Location = str | os.PathLike[str]


def make_folder(folder: Location) -> Path:
    """A long job calls this first, so that a bad path costs no work."""
    path = Path(folder).expanduser()
    if path.is_file():
        raise NotADirectoryError(f"{path} is a file, and a folder is needed")
    path.mkdir(parents=True, exist_ok=True)
    return path


def write(folder: Path, files: Mapping[str, bytes], optional: Iterable[str] = ()) -> None:
    """No file takes its name before all are written.

    An `optional` file that is not among them is removed, since it is an earlier result's.
    """
    # The names come from a server.
    if strays := [name for name in files if Path(name).name != name or name in ("", "..")]:
        raise ValueError(f"{strays[0]!r} is not the name of a file")
    with tempfile.TemporaryDirectory(dir=folder) as pending:
        for name, content in files.items():
            Path(pending, name).write_bytes(content)
        for name in files:
            Path(pending, name).replace(folder / name)
    for name in optional:
        if name not in files and (folder / name).is_file():
            (folder / name).unlink()
