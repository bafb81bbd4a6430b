"""The calls that lead from a snapshot to a batch's present state.

They are packed as bytes, since a small step's Python objects would be ten times its actions.
"""

import struct
from collections.abc import Iterator
from typing import Any, NamedTuple

STEP, RESET, FORK, NEW_RECORDING = b"s", b"r", b"f", b"n"

_LENGTH = struct.Struct("<I")
# The last chunk is copied at every call, and each chunk costs about 100 bytes.
_CHUNK_BYTES = 4096


class Call(NamedTuple):
    kind: bytes
    # A step has a tensor or None for each seat. The others have one part: a reset its request, and
    # a fork its seed in decimal.
    parts: list[bytes | None]


class CallLog(NamedTuple):
    """It never changes, so a fork shares its parent's, and one assignment adds a call."""

    # The time and memory that the calls stand for, in bytes.
    cost: int = 0
    last_chunk: bytes = b""
    # A chunk, and the pair of the chunks before it.
    earlier: tuple[bytes, Any] | None = None

    def plus(self, call: Call, overhead: int) -> "CallLog":
        cost, chunk, earlier = self
        if len(chunk) >= _CHUNK_BYTES:
            chunk, earlier = b"", (chunk, earlier)
        pieces = [chunk, call.kind]
        for part in call.parts:
            pieces += _LENGTH.pack(len(part or b"")), part or b""
        longer = b"".join(pieces)
        return CallLog(cost + overhead + len(longer) - len(chunk), longer, earlier)

    def calls(self, seats: int) -> Iterator[Call]:
        chunks, earlier = [self.last_chunk], self.earlier
        while earlier is not None:
            chunk, earlier = earlier
            chunks.append(chunk)
        for chunk in reversed(chunks):
            yield from _unpacked(chunk, seats)


def _unpacked(chunk: bytes, seats: int) -> Iterator[Call]:
    end = 0
    while end < len(chunk):
        call, end = Call(chunk[end : end + 1], []), end + 1
        for _ in range(seats if call.kind == STEP else 1):
            start = end + _LENGTH.size
            end = start + _LENGTH.unpack_from(chunk, end)[0]
            call.parts.append(chunk[start:end] or None)
        yield call
