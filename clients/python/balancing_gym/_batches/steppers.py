"""The way that one player's steps take to the server."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from .._transport import Stream
from .._transport.connection import Connection
from .._transport.in_process import InProcessTransport
from ..v1 import step_pb2
from . import framing
from .turn import Reader, SeatTurn, Turn, add_times

if TYPE_CHECKING:
    from .. import _native

# About as many as the client and grpcio hold at once.
_COPIES_OF_A_MESSAGE = 4
# glibc learns from no larger block.
_LARGEST_BLOCK_BYTES = 31 << 20


@dataclass(slots=True)
class Step:
    sequence: int
    # For each seat, its actions as float32, or None for its autopilot.
    tensors: list[bytes | None]


class Stepper(Protocol):
    """Either call may be made again after any exception, since the server knows a repeat."""

    def send(self, step: Step) -> None:
        """Starts a step, and returns at once."""

    def receive(self, step: Step) -> Turn:
        """Gets a step's result. It sends the step first, unless `send` just has."""

    def close(self) -> None:
        """Ends the call under way. Any thread may, and the stepper can be used again."""


def stepper_for(connection: Connection, batch_id: str, seat_token: str, reader: Reader) -> Stepper:
    if isinstance(connection.transport, InProcessTransport):
        return InProcessStepper(
            connection.transport.steps(batch_id, seat_token, reader.size), reader
        )
    return StreamStepper(connection, batch_id, seat_token, reader)


class InProcessStepper:
    """Steps with no messages: the arrays are the memory that the engine wrote."""

    def __init__(self, steps: "_native.Steps", reader: Reader) -> None:
        self._steps, self._reader = steps, reader
        self._sent: tuple[Step, _native.SentStep] | None = None

    def send(self, step: Step) -> None:
        self._sent = (step, self._steps.send(step.sequence, step.tensors))

    def receive(self, step: Step) -> Turn:
        sent, self._sent = self._sent, None
        if sent is not None and sent[0] is step:
            number, arrays, truncated, missed, times = sent[1].receive()
        else:
            number, arrays, truncated, missed, times = self._steps.step(step.sequence, step.tensors)
        reader = self._reader
        seats: list[SeatTurn] = []
        for seen in arrays:
            extras = reader.extras(len(seats), *seen[3:]) if reader.has_extras else {}
            seats.append(SeatTurn(seen[0], seen[1], seen[2], extras))
        if times is not None:
            add_times(seats, times)
        return Turn(number, seats, truncated, missed)

    def close(self) -> None:
        self._sent = None


class StreamStepper:
    """Steps as messages, on a stream that is opened when it is needed."""

    def __init__(
        self, connection: Connection, batch_id: str, seat_token: str, reader: Reader
    ) -> None:
        self._connection, self._reader = connection, reader
        self._batch_id, self._seat_token = batch_id, seat_token
        self._stream: Stream | None = None
        # Each is set only when a call on the stream has returned. With neither, it is of no use.
        self._is_idle = False
        self._awaited: Step | None = None
        numbers = sum(len(seat.features) + len(seat.action_low) for seat in reader.seats)
        _keep_freed_memory(_COPIES_OF_A_MESSAGE * 4 * numbers * reader.size)

    def send(self, step: Step) -> None:
        self._send(step)

    def receive(self, step: Step) -> Turn:
        stream = self._stream
        if stream is None or self._awaited is not step:
            stream = self._send(step)
        self._awaited = None
        reply = stream.receive()
        self._is_idle = True
        return self._reader.read(framing.step_result(reply))

    def close(self) -> None:
        self._is_idle, self._awaited = False, None
        if (stream := self._stream) is not None:
            stream.close()
            self._stream = None

    def _send(self, step: Step) -> Stream:
        head = step_pb2.StepRequest(
            batch_id=self._batch_id, seat_token=self._seat_token, sequence=step.sequence
        )
        request = framing.step_request(head, step.tensors)
        stream = self._stream
        if stream is None or not self._is_idle:
            self.close()
            stream = self._stream = self._connection.open(step_pb2.StepStreamRequest)
        self._is_idle = False
        stream.send(request)
        self._awaited = step
        return stream


def _keep_freed_memory(size: int) -> None:
    """Frees a block of this size, whose pages are never touched.

    glibc keeps free memory up to twice the largest block that it has seen freed. It would otherwise
    give a large step's buffers back to the system, and fault them in again, at every step.
    """
    bytes(min(size, _LARGEST_BLOCK_BYTES))
