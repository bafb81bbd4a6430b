from balancing_gym.v1 import scenario_pb2 as _scenario_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class SeatState(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    SEAT_STATE_UNSPECIFIED: _ClassVar[SeatState]
    SEAT_STATE_OWNER: _ClassVar[SeatState]
    SEAT_STATE_OPEN: _ClassVar[SeatState]
    SEAT_STATE_JOINED: _ClassVar[SeatState]
    SEAT_STATE_LEFT: _ClassVar[SeatState]
SEAT_STATE_UNSPECIFIED: SeatState
SEAT_STATE_OWNER: SeatState
SEAT_STATE_OPEN: SeatState
SEAT_STATE_JOINED: SeatState
SEAT_STATE_LEFT: SeatState

class GetStatusRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class GetStatusResponse(_message.Message):
    __slots__ = ("version", "uptime_seconds", "client", "total_batches", "total_environments", "reserved_bytes", "connections", "training_jobs", "steps_per_second", "limits", "batches")
    class LimitsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    VERSION_FIELD_NUMBER: _ClassVar[int]
    UPTIME_SECONDS_FIELD_NUMBER: _ClassVar[int]
    CLIENT_FIELD_NUMBER: _ClassVar[int]
    TOTAL_BATCHES_FIELD_NUMBER: _ClassVar[int]
    TOTAL_ENVIRONMENTS_FIELD_NUMBER: _ClassVar[int]
    RESERVED_BYTES_FIELD_NUMBER: _ClassVar[int]
    CONNECTIONS_FIELD_NUMBER: _ClassVar[int]
    TRAINING_JOBS_FIELD_NUMBER: _ClassVar[int]
    STEPS_PER_SECOND_FIELD_NUMBER: _ClassVar[int]
    LIMITS_FIELD_NUMBER: _ClassVar[int]
    BATCHES_FIELD_NUMBER: _ClassVar[int]
    version: str
    uptime_seconds: float
    client: str
    total_batches: int
    total_environments: int
    reserved_bytes: int
    connections: int
    training_jobs: int
    steps_per_second: float
    limits: _containers.ScalarMap[str, int]
    batches: _containers.RepeatedCompositeFieldContainer[BatchStatus]
    def __init__(self, version: _Optional[str] = ..., uptime_seconds: _Optional[float] = ..., client: _Optional[str] = ..., total_batches: _Optional[int] = ..., total_environments: _Optional[int] = ..., reserved_bytes: _Optional[int] = ..., connections: _Optional[int] = ..., training_jobs: _Optional[int] = ..., steps_per_second: _Optional[float] = ..., limits: _Optional[_Mapping[str, int]] = ..., batches: _Optional[_Iterable[_Union[BatchStatus, _Mapping]]] = ...) -> None: ...

class BatchStatus(_message.Message):
    __slots__ = ("number", "label", "client", "scenario", "task", "environments", "turn", "steps_per_second", "idle_seconds", "connected", "seats")
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    LABEL_FIELD_NUMBER: _ClassVar[int]
    CLIENT_FIELD_NUMBER: _ClassVar[int]
    SCENARIO_FIELD_NUMBER: _ClassVar[int]
    TASK_FIELD_NUMBER: _ClassVar[int]
    ENVIRONMENTS_FIELD_NUMBER: _ClassVar[int]
    TURN_FIELD_NUMBER: _ClassVar[int]
    STEPS_PER_SECOND_FIELD_NUMBER: _ClassVar[int]
    IDLE_SECONDS_FIELD_NUMBER: _ClassVar[int]
    CONNECTED_FIELD_NUMBER: _ClassVar[int]
    SEATS_FIELD_NUMBER: _ClassVar[int]
    number: int
    label: str
    client: str
    scenario: str
    task: _scenario_pb2.Task
    environments: int
    turn: int
    steps_per_second: float
    idle_seconds: float
    connected: bool
    seats: _containers.RepeatedCompositeFieldContainer[SeatStatus]
    def __init__(self, number: _Optional[int] = ..., label: _Optional[str] = ..., client: _Optional[str] = ..., scenario: _Optional[str] = ..., task: _Optional[_Union[_scenario_pb2.Task, str]] = ..., environments: _Optional[int] = ..., turn: _Optional[int] = ..., steps_per_second: _Optional[float] = ..., idle_seconds: _Optional[float] = ..., connected: bool = ..., seats: _Optional[_Iterable[_Union[SeatStatus, _Mapping]]] = ...) -> None: ...

class SeatStatus(_message.Message):
    __slots__ = ("name", "state", "has_bid", "missed_steps")
    NAME_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    HAS_BID_FIELD_NUMBER: _ClassVar[int]
    MISSED_STEPS_FIELD_NUMBER: _ClassVar[int]
    name: str
    state: SeatState
    has_bid: bool
    missed_steps: int
    def __init__(self, name: _Optional[str] = ..., state: _Optional[_Union[SeatState, str]] = ..., has_bid: bool = ..., missed_steps: _Optional[int] = ...) -> None: ...
