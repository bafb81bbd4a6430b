"""What a request asks for that its server is too old to know.

Protobuf drops an unknown field in silence. Every server describes its messages through gRPC's
reflection, so a field is checked here from the day that it is added.
"""

from collections.abc import Iterator, Mapping
from itertools import islice

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.descriptor_pb2 import FileDescriptorProto
from google.protobuf.empty_pb2 import Empty
from google.protobuf.message import DecodeError, Message
from google.protobuf.unknown_fields import UnknownFieldSet

from . import CallError, Transport

_REFLECTION = "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo"
_FILE_BY_FILENAME, _FILE_DESCRIPTOR_RESPONSE, _FILE_DESCRIPTOR_PROTO = 3, 4, 1
_REFLECTION_SECONDS = 5.0
# A longer list, such as a seed for each environment, is all of a kind.
_CHECKED_ITEMS = 64

# The package sets these by itself, and its caller gets the same results without them.
_UNASKED = {
    "BatchOptions.page_key",
    "BatchOptions.recoverable",
    "ExternalStart.training_days",
    "UploadSeriesRequest.cache",
}
# The caller's words, where they are not the field's name.
_KEYWORDS = {
    "BatchOptions.render": "render_mode",
    "BatchOptions.times": 'info=["time"]',
    "EvaluateRequest.report_name": "out",
    "ExternalStart.report_name": "out",
    "Policy.trained_as": "opponents",
    "ResetRequest.start_days": "start_day",
    "Scenario.bids_series_id": "bids",
    "TrainRequest.report_name": "out",
}


class ServerSchema:
    """The fields that one server knows, asked for a file at a time."""

    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        # By file and message, the fields' numbers.
        self._files: dict[str, dict[str, set[int]]] = {}

    def forget(self) -> None:
        """For when another server may have taken the address."""
        self._files = {}

    def ignored(self, request: Message) -> list[str]:
        """Names what the server has dropped, as the caller would."""
        if not self._unknown(request):
            return []
        self.forget()
        return sorted(_KEYWORDS.get(it, it.partition(".")[2]) for it in self._unknown(request))

    def _unknown(self, request: Message) -> set[str]:
        unknown = set()
        for field in _set_fields(request):
            message = field.containing_type
            assert message is not None
            if (messages := self._files.get(message.file.name)) is None:
                messages = self._files[message.file.name] = self._fetch(message.file.name)
            if message.name in messages and field.number not in messages[message.name]:
                unknown.add(f"{message.name}.{field.name}")
        return unknown - _UNASKED

    def _fetch(self, name: str) -> dict[str, set[int]]:
        """Gives nothing if it cannot tell, as behind a proxy that does not pass reflection on."""
        request = bytes([_FILE_BY_FILENAME << 3 | 2, len(name)]) + name.encode()
        try:
            reply = self._transport.call(_REFLECTION, request, _REFLECTION_SECONDS)
            content = _field(_field(reply, _FILE_DESCRIPTOR_RESPONSE), _FILE_DESCRIPTOR_PROTO)
            messages = FileDescriptorProto.FromString(content).message_type
        except (CallError, DecodeError):
            return {}
        return {message.name: {field.number for field in message.field} for message in messages}


def _set_fields(message: Message) -> Iterator[FieldDescriptor]:
    for field, value in message.ListFields():
        yield field
        if field.message_type is not None and not isinstance(value, Mapping):
            for inner in [value] if isinstance(value, Message) else islice(value, _CHECKED_ITEMS):
                yield from _set_fields(inner)


def _field(message: bytes, number: int) -> bytes:
    """Reads reflection's messages without the package that has their classes."""
    fields = UnknownFieldSet(Empty.FromString(message))
    each = (fields[index] for index in range(len(fields)))
    return next((bytes(field.data) for field in each if field.field_number == number), b"")
