"""The `balancing-gym` command, which is in the extension.

This file also runs as a script, and then imports neither the package nor numpy nor gRPC.
"""

import os
import signal
import sys
from importlib.machinery import PathFinder
from importlib.util import module_from_spec


def main() -> int | str:
    folder = os.path.dirname(os.path.abspath(__file__))
    spec = PathFinder.find_spec("balancing_gym._native", [folder])
    if spec is None or spec.loader is None:
        return f"error: the package in {folder} has no extension: install the wheel"
    extension = module_from_spec(spec)
    spec.loader.exec_module(extension)
    # Python's own handler would act only once the command had returned.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    status: int = extension.command(["balancing-gym", *sys.argv[1:]])
    return status


if __name__ == "__main__":
    sys.exit(main())
