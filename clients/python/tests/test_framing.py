"""The step's own framing writes and reads what protobuf does."""

import random

import pytest

from balancing_gym._batches import framing
from balancing_gym.v1 import step_pb2

pytestmark = pytest.mark.transport()

# Around the lengths at which a varint grows.
LENGTHS = (0, 1, 125, 126, 127, 128, 16_380, 16_383, 16_384, 2**21 - 3, 2**21)
# Fields 1000 to 1003, which a later server might add: a varint, 8 bytes, a string and 4 bytes.
UNKNOWN = bytes.fromhex("c03eac02" + "c93e" + "07" * 8 + "d23e026869" + "dd3e" + "07" * 4)


def test_a_request_has_protobufs_bytes():
    draw = random.Random(0)
    for length in LENGTHS:
        tensors = [draw.randbytes(length), None, draw.randbytes(draw.choice(LENGTHS))]
        head = step_pb2.StepRequest(batch_id="batch", sequence=draw.getrandbits(40))
        expected = step_pb2.StepStreamRequest(step=head)
        for tensor in tensors:
            expected.step.actions.add(
                **{"autopilot": True} if tensor is None else {"tensor": tensor}
            )
        assert framing.step_request(head, tensors) == expected.SerializeToString()


@pytest.mark.parametrize("seed", range(8))
def test_a_large_reply_reads_as_protobufs(seed):
    draw = random.Random(seed)
    result = step_pb2.TurnResult(turn=draw.getrandbits(60), truncated=bytes(draw.choice(LENGTHS)))
    if seed % 2:
        result.missed.steps = 300
    tensors = [f.name for f in step_pb2.SeatResult.DESCRIPTOR.fields if f.type == f.TYPE_BYTES]
    for _ in range(3):
        seat = result.seats.add(**{name: draw.randbytes(draw.choice(LENGTHS)) for name in tensors})
        seat.observations = draw.randbytes(50_000)
        seat.MergeFromString(UNKNOWN)
    result.MergeFromString(UNKNOWN)
    reply = UNKNOWN + step_pb2.StepStreamResponse(result=result).SerializeToString()

    view = framing.step_result(reply)
    assert view.seats[0].observations.obj is reply
    assert (view.turn, view.truncated, view.missed) == (
        result.turn,
        result.truncated,
        result.missed,
    )
    assert view.HasField("missed") == bool(seed % 2)
    for seen, expected in zip(view.seats, result.seats, strict=True):
        assert all(getattr(seen, name) == getattr(expected, name) for name in tensors)
