"""The server's peak memory stays near --max-memory-bytes, whatever takes it there."""

import sys

import memory
import pytest

pytestmark = [
    pytest.mark.transport(),
    pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc"),
]


@pytest.mark.parametrize("case", memory.CASES)
def test_the_peak_is_within_a_quarter_of_the_limit(case):
    # A case that took next to no memory would show nothing.
    assert 0.1 < memory.measure(case, mebibytes=64) <= 1.25
