"""The package's version, which is the crate's."""

import re
from importlib import metadata
from pathlib import Path

_IN_MANIFEST = r'(?ms)^name = "balancing-gym"$.*^\[workspace.package\]\nversion = "(.*?)"'


def version() -> str:
    manifest = (Path(__file__).parent / "../../../Cargo.toml").resolve()
    if manifest.is_file():
        # Imported from a checkout.
        text = manifest.read_text(encoding="utf-8")
        if found := re.search(_IN_MANIFEST, text):
            return found[1]
    try:
        return metadata.version("balancing-gym")
    except metadata.PackageNotFoundError:
        # Ray and others ship the package's folder alone.
        return "0+unknown"
