from balancing_gym.v1 import scenario_pb2 as _scenario_pb2
from balancing_gym.v1 import step_pb2 as _step_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Autoreset(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    AUTORESET_UNSPECIFIED: _ClassVar[Autoreset]
    AUTORESET_NEXT_STEP: _ClassVar[Autoreset]
    AUTORESET_SAME_STEP: _ClassVar[Autoreset]
    AUTORESET_DISABLED: _ClassVar[Autoreset]

class FrameFormat(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    FRAME_FORMAT_UNSPECIFIED: _ClassVar[FrameFormat]
    FRAME_FORMAT_SVG: _ClassVar[FrameFormat]
    FRAME_FORMAT_TEXT: _ClassVar[FrameFormat]
AUTORESET_UNSPECIFIED: Autoreset
AUTORESET_NEXT_STEP: Autoreset
AUTORESET_SAME_STEP: Autoreset
AUTORESET_DISABLED: Autoreset
FRAME_FORMAT_UNSPECIFIED: FrameFormat
FRAME_FORMAT_SVG: FrameFormat
FRAME_FORMAT_TEXT: FrameFormat

class BatchOptions(_message.Message):
    __slots__ = ("outputs", "open_seats", "turn_deadline_ms", "lease_seconds", "record", "label", "render", "times", "page_key", "recoverable")
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    OPEN_SEATS_FIELD_NUMBER: _ClassVar[int]
    TURN_DEADLINE_MS_FIELD_NUMBER: _ClassVar[int]
    LEASE_SECONDS_FIELD_NUMBER: _ClassVar[int]
    RECORD_FIELD_NUMBER: _ClassVar[int]
    LABEL_FIELD_NUMBER: _ClassVar[int]
    RENDER_FIELD_NUMBER: _ClassVar[int]
    TIMES_FIELD_NUMBER: _ClassVar[int]
    PAGE_KEY_FIELD_NUMBER: _ClassVar[int]
    RECOVERABLE_FIELD_NUMBER: _ClassVar[int]
    outputs: Outputs
    open_seats: _containers.RepeatedScalarFieldContainer[str]
    turn_deadline_ms: int
    lease_seconds: int
    record: bool
    label: str
    render: bool
    times: bool
    page_key: str
    recoverable: bool
    def __init__(self, outputs: _Optional[_Union[Outputs, _Mapping]] = ..., open_seats: _Optional[_Iterable[str]] = ..., turn_deadline_ms: _Optional[int] = ..., lease_seconds: _Optional[int] = ..., record: bool = ..., label: _Optional[str] = ..., render: bool = ..., times: bool = ..., page_key: _Optional[str] = ..., recoverable: bool = ...) -> None: ...

class Outputs(_message.Message):
    __slots__ = ("profit_parts", "bid_results", "true_cost_actions", "readable")
    PROFIT_PARTS_FIELD_NUMBER: _ClassVar[int]
    BID_RESULTS_FIELD_NUMBER: _ClassVar[int]
    TRUE_COST_ACTIONS_FIELD_NUMBER: _ClassVar[int]
    READABLE_FIELD_NUMBER: _ClassVar[int]
    profit_parts: bool
    bid_results: bool
    true_cost_actions: bool
    readable: bool
    def __init__(self, profit_parts: bool = ..., bid_results: bool = ..., true_cost_actions: bool = ..., readable: bool = ...) -> None: ...

class Batch(_message.Message):
    __slots__ = ("batch_id", "environments", "autoreset", "spec", "options", "seat_tokens", "sequence", "current", "number")
    class SeatTokensEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    BATCH_ID_FIELD_NUMBER: _ClassVar[int]
    ENVIRONMENTS_FIELD_NUMBER: _ClassVar[int]
    AUTORESET_FIELD_NUMBER: _ClassVar[int]
    SPEC_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    SEAT_TOKENS_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    CURRENT_FIELD_NUMBER: _ClassVar[int]
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    batch_id: str
    environments: int
    autoreset: Autoreset
    spec: _scenario_pb2.GameSpec
    options: BatchOptions
    seat_tokens: _containers.ScalarMap[str, str]
    sequence: int
    current: _step_pb2.TurnResult
    number: int
    def __init__(self, batch_id: _Optional[str] = ..., environments: _Optional[int] = ..., autoreset: _Optional[_Union[Autoreset, str]] = ..., spec: _Optional[_Union[_scenario_pb2.GameSpec, _Mapping]] = ..., options: _Optional[_Union[BatchOptions, _Mapping]] = ..., seat_tokens: _Optional[_Mapping[str, str]] = ..., sequence: _Optional[int] = ..., current: _Optional[_Union[_step_pb2.TurnResult, _Mapping]] = ..., number: _Optional[int] = ...) -> None: ...

class CreateBatchRequest(_message.Message):
    __slots__ = ("game", "environments", "autoreset", "options")
    GAME_FIELD_NUMBER: _ClassVar[int]
    ENVIRONMENTS_FIELD_NUMBER: _ClassVar[int]
    AUTORESET_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    game: _scenario_pb2.Game
    environments: int
    autoreset: Autoreset
    options: BatchOptions
    def __init__(self, game: _Optional[_Union[_scenario_pb2.Game, _Mapping]] = ..., environments: _Optional[int] = ..., autoreset: _Optional[_Union[Autoreset, str]] = ..., options: _Optional[_Union[BatchOptions, _Mapping]] = ...) -> None: ...

class CreateBatchResponse(_message.Message):
    __slots__ = ("batch",)
    BATCH_FIELD_NUMBER: _ClassVar[int]
    batch: Batch
    def __init__(self, batch: _Optional[_Union[Batch, _Mapping]] = ...) -> None: ...

class DescribeBatchRequest(_message.Message):
    __slots__ = ("batch_id",)
    BATCH_ID_FIELD_NUMBER: _ClassVar[int]
    batch_id: str
    def __init__(self, batch_id: _Optional[str] = ...) -> None: ...

class DescribeBatchResponse(_message.Message):
    __slots__ = ("batch",)
    BATCH_FIELD_NUMBER: _ClassVar[int]
    batch: Batch
    def __init__(self, batch: _Optional[_Union[Batch, _Mapping]] = ...) -> None: ...

class CloseBatchRequest(_message.Message):
    __slots__ = ("batch_id",)
    BATCH_ID_FIELD_NUMBER: _ClassVar[int]
    batch_id: str
    def __init__(self, batch_id: _Optional[str] = ...) -> None: ...

class CloseBatchResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class RenewLeaseRequest(_message.Message):
    __slots__ = ("batch_id", "seat_token")
    BATCH_ID_FIELD_NUMBER: _ClassVar[int]
    SEAT_TOKEN_FIELD_NUMBER: _ClassVar[int]
    batch_id: str
    seat_token: str
    def __init__(self, batch_id: _Optional[str] = ..., seat_token: _Optional[str] = ...) -> None: ...

class RenewLeaseResponse(_message.Message):
    __slots__ = ("lease_seconds",)
    LEASE_SECONDS_FIELD_NUMBER: _ClassVar[int]
    lease_seconds: int
    def __init__(self, lease_seconds: _Optional[int] = ...) -> None: ...

class JoinSeatRequest(_message.Message):
    __slots__ = ("seat_token", "after_turn")
    SEAT_TOKEN_FIELD_NUMBER: _ClassVar[int]
    AFTER_TURN_FIELD_NUMBER: _ClassVar[int]
    seat_token: str
    after_turn: int
    def __init__(self, seat_token: _Optional[str] = ..., after_turn: _Optional[int] = ...) -> None: ...

class JoinSeatResponse(_message.Message):
    __slots__ = ("environments", "autoreset", "spec", "outputs", "turn_deadline_ms", "sequence", "current")
    ENVIRONMENTS_FIELD_NUMBER: _ClassVar[int]
    AUTORESET_FIELD_NUMBER: _ClassVar[int]
    SPEC_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    TURN_DEADLINE_MS_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    CURRENT_FIELD_NUMBER: _ClassVar[int]
    environments: int
    autoreset: Autoreset
    spec: _scenario_pb2.GameSpec
    outputs: Outputs
    turn_deadline_ms: int
    sequence: int
    current: _step_pb2.TurnResult
    def __init__(self, environments: _Optional[int] = ..., autoreset: _Optional[_Union[Autoreset, str]] = ..., spec: _Optional[_Union[_scenario_pb2.GameSpec, _Mapping]] = ..., outputs: _Optional[_Union[Outputs, _Mapping]] = ..., turn_deadline_ms: _Optional[int] = ..., sequence: _Optional[int] = ..., current: _Optional[_Union[_step_pb2.TurnResult, _Mapping]] = ...) -> None: ...

class LeaveSeatRequest(_message.Message):
    __slots__ = ("seat_token",)
    SEAT_TOKEN_FIELD_NUMBER: _ClassVar[int]
    seat_token: str
    def __init__(self, seat_token: _Optional[str] = ...) -> None: ...

class LeaveSeatResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class SnapshotBatchRequest(_message.Message):
    __slots__ = ("batch_id",)
    BATCH_ID_FIELD_NUMBER: _ClassVar[int]
    batch_id: str
    def __init__(self, batch_id: _Optional[str] = ...) -> None: ...

class SnapshotBatchResponse(_message.Message):
    __slots__ = ("snapshot",)
    SNAPSHOT_FIELD_NUMBER: _ClassVar[int]
    snapshot: bytes
    def __init__(self, snapshot: _Optional[bytes] = ...) -> None: ...

class RestoreBatchRequest(_message.Message):
    __slots__ = ("snapshot", "options", "reseed")
    SNAPSHOT_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    RESEED_FIELD_NUMBER: _ClassVar[int]
    snapshot: bytes
    options: BatchOptions
    reseed: int
    def __init__(self, snapshot: _Optional[bytes] = ..., options: _Optional[_Union[BatchOptions, _Mapping]] = ..., reseed: _Optional[int] = ...) -> None: ...

class RestoreBatchResponse(_message.Message):
    __slots__ = ("batch",)
    BATCH_FIELD_NUMBER: _ClassVar[int]
    batch: Batch
    def __init__(self, batch: _Optional[_Union[Batch, _Mapping]] = ...) -> None: ...

class ForkBatchRequest(_message.Message):
    __slots__ = ("batch_id", "options", "reseed")
    BATCH_ID_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    RESEED_FIELD_NUMBER: _ClassVar[int]
    batch_id: str
    options: BatchOptions
    reseed: int
    def __init__(self, batch_id: _Optional[str] = ..., options: _Optional[_Union[BatchOptions, _Mapping]] = ..., reseed: _Optional[int] = ...) -> None: ...

class ForkBatchResponse(_message.Message):
    __slots__ = ("batch",)
    BATCH_FIELD_NUMBER: _ClassVar[int]
    batch: Batch
    def __init__(self, batch: _Optional[_Union[Batch, _Mapping]] = ...) -> None: ...

class RenderRequest(_message.Message):
    __slots__ = ("batch_id", "environment", "format")
    BATCH_ID_FIELD_NUMBER: _ClassVar[int]
    ENVIRONMENT_FIELD_NUMBER: _ClassVar[int]
    FORMAT_FIELD_NUMBER: _ClassVar[int]
    batch_id: str
    environment: int
    format: FrameFormat
    def __init__(self, batch_id: _Optional[str] = ..., environment: _Optional[int] = ..., format: _Optional[_Union[FrameFormat, str]] = ...) -> None: ...

class RenderResponse(_message.Message):
    __slots__ = ("frame",)
    FRAME_FIELD_NUMBER: _ClassVar[int]
    frame: str
    def __init__(self, frame: _Optional[str] = ...) -> None: ...

class GetRecordingRequest(_message.Message):
    __slots__ = ("batch_id", "restart", "sequence")
    BATCH_ID_FIELD_NUMBER: _ClassVar[int]
    RESTART_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    batch_id: str
    restart: bool
    sequence: int
    def __init__(self, batch_id: _Optional[str] = ..., restart: bool = ..., sequence: _Optional[int] = ...) -> None: ...

class GetRecordingResponse(_message.Message):
    __slots__ = ("recording", "steps")
    RECORDING_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    recording: bytes
    steps: int
    def __init__(self, recording: _Optional[bytes] = ..., steps: _Optional[int] = ...) -> None: ...
