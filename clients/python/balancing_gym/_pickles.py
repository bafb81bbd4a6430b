"""Keeps released pickles opening. A pickle names each class by the module that it was in."""

import sys

from ._batches import owner
from ._keywords import game
from ._output import frames
from ._transport import connection

# An environment holds an `Options`, an `Endpoint` and a `Game`, and a `Result` holds `Frames`.
_RELEASED_MODULES = {"_base": owner, "_connection": connection, "_frames": frames, "_game": game}


def register_released_modules() -> None:
    for name, module in _RELEASED_MODULES.items():
        sys.modules[f"{__package__}.{name}"] = module
