"""maturin's build backend, but with a manylinux tag, which it leaves out when pip calls it."""

from collections.abc import Mapping
from typing import Any

import maturin
from maturin import (  # noqa: F401
    build_editable,
    build_sdist,
    get_requires_for_build_editable,
    get_requires_for_build_sdist,
    get_requires_for_build_wheel,
)


def build_wheel(
    wheel_directory: str,
    config_settings: Mapping[str, Any] | None = None,
    metadata_directory: str | None = None,
) -> str:
    arguments = maturin.get_maturin_pep517_args(config_settings)
    if not any(word.startswith(("--compatibility", "--manylinux")) for word in arguments):
        # Without a value, maturin finds the oldest tag that the extension's symbols allow.
        arguments = [*arguments, "--compatibility"]
    settings = {**(config_settings or {}), "maturin.build-args": arguments}
    name: str = maturin.build_wheel(wheel_directory, settings, metadata_directory)
    return name
