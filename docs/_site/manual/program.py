"""The checkout and its built program, which the reference is read from."""

import os
import subprocess
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
BINARY = Path(os.environ.get("BALANCING_GYM_BINARY", ROOT / "target/release/balancing-gym"))
# --help shows the values of these variables, which are the builder's own and may be secrets.
VARIABLES = {k: v for k, v in os.environ.items() if not k.startswith("BALANCING_GYM_")}


@cache
def printed(*arguments: str) -> str:
    done = subprocess.run([BINARY, *arguments], env=VARIABLES, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"balancing-gym {' '.join(arguments)}: {done.stderr}")
    return done.stdout
