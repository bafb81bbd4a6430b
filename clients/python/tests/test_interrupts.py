"""Ctrl-C at any moment: no step is lost or made twice, nothing else fails, and nothing hangs."""

import sys
from pathlib import Path

import pytest
from support import python

SCRIPT = Path(__file__).with_name("interrupted.py")


@pytest.mark.skipif(sys.version_info < (3, 11), reason="3.10 also raises interrupts at returns")
@pytest.mark.parametrize("kind", ["single", "vector", "overlapped", "parallel", "seats"])
def test_an_interrupted_call_that_is_repeated_is_made_once(kind):
    assert python(SCRIPT, kind, 600, "", timeout=120) == "equal\n"
