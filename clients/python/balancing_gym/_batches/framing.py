"""A step's messages, with the tensors kept out of protobuf's hands.

Protobuf copies a tensor into a message and out again, which is much of the client's work in a
large step. So only the small fields go through it, and the tensors are framed here.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message

from ..v1 import step_pb2

# Below this, the copies cost less than finding the fields in Python does.
_LEAST_VIEWED_BYTES = 100_000
_VARINT, _FIXED64, _DELIMITED, _FIXED32 = 0, 1, 2, 5
_AUTOPILOT = step_pb2.StepRequest(actions=[step_pb2.Action(autopilot=True)]).SerializeToString()


def step_request(head: step_pb2.StepRequest, tensors: Sequence[bytes | None]) -> bytes:
    """Serialises a `StepStreamRequest`: `head`, and for each seat its tensor or its autopilot."""
    parts = [head.SerializeToString()]
    for tensor in tensors:
        if tensor is None:
            parts.append(_AUTOPILOT)
        else:
            inner = _opening(step_pb2.Action.TENSOR_FIELD_NUMBER, len(tensor))
            outer = _opening(head.ACTIONS_FIELD_NUMBER, len(inner) + len(tensor))
            parts += outer, inner, tensor
    opening = _opening(step_pb2.StepStreamRequest.STEP_FIELD_NUMBER, sum(map(len, parts)))
    return b"".join([opening, *parts])


def step_result(reply: bytes) -> Any:
    """Gives the `TurnResult` of a `StepStreamResponse`, or something that reads like it."""
    if len(reply) >= _LEAST_VIEWED_BYTES:
        for number, _, content in _fields(memoryview(reply)):
            if number == step_pb2.StepStreamResponse.RESULT_FIELD_NUMBER:
                return _View(step_pb2.TurnResult, content)
    return step_pb2.StepStreamResponse.FromString(reply).result


class _View:
    """A turn's or a seat's result, whose tensors are views of the reply."""

    def __init__(self, kind: type[Message], data: memoryview) -> None:
        self.seats: list[_View] = []
        rest = []
        for number, whole, content in _fields(data):
            field = kind.DESCRIPTOR.fields_by_number.get(number)
            if field is not None and field.type == FieldDescriptor.TYPE_BYTES:
                setattr(self, field.name, content)
            elif field is not None and field.name == "seats":
                self.seats.append(_View(step_pb2.SeatResult, content))
            else:
                rest.append(whole)
        self._rest = kind.FromString(b"".join(rest))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._rest, name)


def _opening(number: int, length: int) -> bytes:
    """The tag and the length that come before a field's bytes."""
    opening = bytearray()
    for value in (number << 3 | _DELIMITED, length):
        while value > 0x7F:
            opening.append(value & 0x7F | 0x80)
            value >>= 7
        opening.append(value)
    return bytes(opening)


def _fields(data: memoryview) -> Iterator[tuple[int, memoryview, memoryview]]:
    """Gives each field's number, all its bytes, and those of its content."""
    end = 0
    while (start := end) < len(data):
        tag, content = _varint(data, start)
        if tag & 7 == _DELIMITED:
            length, content = _varint(data, content)
            end = content + length
        elif tag & 7 == _VARINT:
            end = _varint(data, content)[1]
        else:
            end = content + {_FIXED64: 8, _FIXED32: 4}[tag & 7]
        yield tag >> 3, data[start:end], data[content:end]


def _varint(data: memoryview, at: int) -> tuple[int, int]:
    """Gives the number, and where it ends."""
    value = shift = 0
    while data[at] > 0x7F:
        value |= (data[at] & 0x7F) << shift
        at, shift = at + 1, shift + 7
    return value | data[at] << shift, at + 1
