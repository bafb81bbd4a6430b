from balancing_gym.v1 import scenario_pb2 as _scenario_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Direction(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    DIRECTION_UNSPECIFIED: _ClassVar[Direction]
    DIRECTION_UP: _ClassVar[Direction]
    DIRECTION_DOWN: _ClassVar[Direction]
DIRECTION_UNSPECIFIED: Direction
DIRECTION_UP: Direction
DIRECTION_DOWN: Direction

class ResetRequest(_message.Message):
    __slots__ = ("batch_id", "sequence", "seed", "slot_seeds", "mask", "start_days")
    BATCH_ID_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    SLOT_SEEDS_FIELD_NUMBER: _ClassVar[int]
    MASK_FIELD_NUMBER: _ClassVar[int]
    START_DAYS_FIELD_NUMBER: _ClassVar[int]
    batch_id: str
    sequence: int
    seed: int
    slot_seeds: _containers.RepeatedCompositeFieldContainer[SlotSeed]
    mask: bytes
    start_days: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, batch_id: _Optional[str] = ..., sequence: _Optional[int] = ..., seed: _Optional[int] = ..., slot_seeds: _Optional[_Iterable[_Union[SlotSeed, _Mapping]]] = ..., mask: _Optional[bytes] = ..., start_days: _Optional[_Iterable[str]] = ...) -> None: ...

class SlotSeed(_message.Message):
    __slots__ = ("seed",)
    SEED_FIELD_NUMBER: _ClassVar[int]
    seed: int
    def __init__(self, seed: _Optional[int] = ...) -> None: ...

class ResetResponse(_message.Message):
    __slots__ = ("result",)
    RESULT_FIELD_NUMBER: _ClassVar[int]
    result: TurnResult
    def __init__(self, result: _Optional[_Union[TurnResult, _Mapping]] = ...) -> None: ...

class StepRequest(_message.Message):
    __slots__ = ("batch_id", "seat_token", "sequence", "actions")
    BATCH_ID_FIELD_NUMBER: _ClassVar[int]
    SEAT_TOKEN_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    ACTIONS_FIELD_NUMBER: _ClassVar[int]
    batch_id: str
    seat_token: str
    sequence: int
    actions: _containers.RepeatedCompositeFieldContainer[Action]
    def __init__(self, batch_id: _Optional[str] = ..., seat_token: _Optional[str] = ..., sequence: _Optional[int] = ..., actions: _Optional[_Iterable[_Union[Action, _Mapping]]] = ...) -> None: ...

class StepResponse(_message.Message):
    __slots__ = ("result",)
    RESULT_FIELD_NUMBER: _ClassVar[int]
    result: TurnResult
    def __init__(self, result: _Optional[_Union[TurnResult, _Mapping]] = ...) -> None: ...

class StepStreamRequest(_message.Message):
    __slots__ = ("step",)
    STEP_FIELD_NUMBER: _ClassVar[int]
    step: StepRequest
    def __init__(self, step: _Optional[_Union[StepRequest, _Mapping]] = ...) -> None: ...

class StepStreamResponse(_message.Message):
    __slots__ = ("result",)
    RESULT_FIELD_NUMBER: _ClassVar[int]
    result: TurnResult
    def __init__(self, result: _Optional[_Union[TurnResult, _Mapping]] = ...) -> None: ...

class Action(_message.Message):
    __slots__ = ("tensor", "bids", "autopilot")
    TENSOR_FIELD_NUMBER: _ClassVar[int]
    BIDS_FIELD_NUMBER: _ClassVar[int]
    AUTOPILOT_FIELD_NUMBER: _ClassVar[int]
    tensor: bytes
    bids: Bids
    autopilot: bool
    def __init__(self, tensor: _Optional[bytes] = ..., bids: _Optional[_Union[Bids, _Mapping]] = ..., autopilot: bool = ...) -> None: ...

class Bids(_message.Message):
    __slots__ = ("capacity", "energy", "fcr")
    CAPACITY_FIELD_NUMBER: _ClassVar[int]
    ENERGY_FIELD_NUMBER: _ClassVar[int]
    FCR_FIELD_NUMBER: _ClassVar[int]
    capacity: _containers.RepeatedCompositeFieldContainer[CapacityBid]
    energy: _containers.RepeatedCompositeFieldContainer[EnergyBid]
    fcr: _containers.RepeatedCompositeFieldContainer[FcrBid]
    def __init__(self, capacity: _Optional[_Iterable[_Union[CapacityBid, _Mapping]]] = ..., energy: _Optional[_Iterable[_Union[EnergyBid, _Mapping]]] = ..., fcr: _Optional[_Iterable[_Union[FcrBid, _Mapping]]] = ...) -> None: ...

class FcrBid(_message.Message):
    __slots__ = ("environment", "unit", "price_eur_per_mw", "volume_mw")
    ENVIRONMENT_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    PRICE_EUR_PER_MW_FIELD_NUMBER: _ClassVar[int]
    VOLUME_MW_FIELD_NUMBER: _ClassVar[int]
    environment: int
    unit: str
    price_eur_per_mw: float
    volume_mw: float
    def __init__(self, environment: _Optional[int] = ..., unit: _Optional[str] = ..., price_eur_per_mw: _Optional[float] = ..., volume_mw: _Optional[float] = ...) -> None: ...

class CapacityBid(_message.Message):
    __slots__ = ("environment", "unit", "direction", "price_eur_per_mw_h", "volume_mw", "components")
    class ComponentsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    ENVIRONMENT_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    DIRECTION_FIELD_NUMBER: _ClassVar[int]
    PRICE_EUR_PER_MW_H_FIELD_NUMBER: _ClassVar[int]
    VOLUME_MW_FIELD_NUMBER: _ClassVar[int]
    COMPONENTS_FIELD_NUMBER: _ClassVar[int]
    environment: int
    unit: str
    direction: Direction
    price_eur_per_mw_h: float
    volume_mw: float
    components: _containers.ScalarMap[str, float]
    def __init__(self, environment: _Optional[int] = ..., unit: _Optional[str] = ..., direction: _Optional[_Union[Direction, str]] = ..., price_eur_per_mw_h: _Optional[float] = ..., volume_mw: _Optional[float] = ..., components: _Optional[_Mapping[str, float]] = ...) -> None: ...

class EnergyBid(_message.Message):
    __slots__ = ("environment", "unit", "direction", "price_eur_per_mwh", "volume_mw", "components")
    class ComponentsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    ENVIRONMENT_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    DIRECTION_FIELD_NUMBER: _ClassVar[int]
    PRICE_EUR_PER_MWH_FIELD_NUMBER: _ClassVar[int]
    VOLUME_MW_FIELD_NUMBER: _ClassVar[int]
    COMPONENTS_FIELD_NUMBER: _ClassVar[int]
    environment: int
    unit: str
    direction: Direction
    price_eur_per_mwh: float
    volume_mw: float
    components: _containers.ScalarMap[str, float]
    def __init__(self, environment: _Optional[int] = ..., unit: _Optional[str] = ..., direction: _Optional[_Union[Direction, str]] = ..., price_eur_per_mwh: _Optional[float] = ..., volume_mw: _Optional[float] = ..., components: _Optional[_Mapping[str, float]] = ...) -> None: ...

class TurnResult(_message.Message):
    __slots__ = ("turn", "seats", "truncated", "missed", "times")
    TURN_FIELD_NUMBER: _ClassVar[int]
    SEATS_FIELD_NUMBER: _ClassVar[int]
    TRUNCATED_FIELD_NUMBER: _ClassVar[int]
    MISSED_FIELD_NUMBER: _ClassVar[int]
    TIMES_FIELD_NUMBER: _ClassVar[int]
    turn: int
    seats: _containers.RepeatedCompositeFieldContainer[SeatResult]
    truncated: bytes
    missed: Missed
    times: bytes
    def __init__(self, turn: _Optional[int] = ..., seats: _Optional[_Iterable[_Union[SeatResult, _Mapping]]] = ..., truncated: _Optional[bytes] = ..., missed: _Optional[_Union[Missed, _Mapping]] = ..., times: _Optional[bytes] = ...) -> None: ...

class Missed(_message.Message):
    __slots__ = ("steps", "resets")
    STEPS_FIELD_NUMBER: _ClassVar[int]
    RESETS_FIELD_NUMBER: _ClassVar[int]
    steps: int
    resets: int
    def __init__(self, steps: _Optional[int] = ..., resets: _Optional[int] = ...) -> None: ...

class SeatResult(_message.Message):
    __slots__ = ("observations", "rewards", "final_observations", "profit_parts", "bid_results", "true_cost_actions", "readable")
    OBSERVATIONS_FIELD_NUMBER: _ClassVar[int]
    REWARDS_FIELD_NUMBER: _ClassVar[int]
    FINAL_OBSERVATIONS_FIELD_NUMBER: _ClassVar[int]
    PROFIT_PARTS_FIELD_NUMBER: _ClassVar[int]
    BID_RESULTS_FIELD_NUMBER: _ClassVar[int]
    TRUE_COST_ACTIONS_FIELD_NUMBER: _ClassVar[int]
    READABLE_FIELD_NUMBER: _ClassVar[int]
    observations: bytes
    rewards: bytes
    final_observations: bytes
    profit_parts: bytes
    bid_results: bytes
    true_cost_actions: bytes
    readable: _containers.RepeatedCompositeFieldContainer[ReadableResult]
    def __init__(self, observations: _Optional[bytes] = ..., rewards: _Optional[bytes] = ..., final_observations: _Optional[bytes] = ..., profit_parts: _Optional[bytes] = ..., bid_results: _Optional[bytes] = ..., true_cost_actions: _Optional[bytes] = ..., readable: _Optional[_Iterable[_Union[ReadableResult, _Mapping]]] = ...) -> None: ...

class ReadableResult(_message.Message):
    __slots__ = ("next_market", "observation", "reward", "truncated", "final_observation", "profit_parts", "bid_results", "true_cost_bids")
    class ObservationEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    class FinalObservationEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    class ProfitPartsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    NEXT_MARKET_FIELD_NUMBER: _ClassVar[int]
    OBSERVATION_FIELD_NUMBER: _ClassVar[int]
    REWARD_FIELD_NUMBER: _ClassVar[int]
    TRUNCATED_FIELD_NUMBER: _ClassVar[int]
    FINAL_OBSERVATION_FIELD_NUMBER: _ClassVar[int]
    PROFIT_PARTS_FIELD_NUMBER: _ClassVar[int]
    BID_RESULTS_FIELD_NUMBER: _ClassVar[int]
    TRUE_COST_BIDS_FIELD_NUMBER: _ClassVar[int]
    next_market: _scenario_pb2.Market
    observation: _containers.ScalarMap[str, float]
    reward: float
    truncated: bool
    final_observation: _containers.ScalarMap[str, float]
    profit_parts: _containers.ScalarMap[str, float]
    bid_results: _containers.RepeatedCompositeFieldContainer[BidResult]
    true_cost_bids: Bids
    def __init__(self, next_market: _Optional[_Union[_scenario_pb2.Market, str]] = ..., observation: _Optional[_Mapping[str, float]] = ..., reward: _Optional[float] = ..., truncated: bool = ..., final_observation: _Optional[_Mapping[str, float]] = ..., profit_parts: _Optional[_Mapping[str, float]] = ..., bid_results: _Optional[_Iterable[_Union[BidResult, _Mapping]]] = ..., true_cost_bids: _Optional[_Union[Bids, _Mapping]] = ...) -> None: ...

class BidResult(_message.Message):
    __slots__ = ("unit", "market", "direction", "values")
    class ValuesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    UNIT_FIELD_NUMBER: _ClassVar[int]
    MARKET_FIELD_NUMBER: _ClassVar[int]
    DIRECTION_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    unit: str
    market: _scenario_pb2.Market
    direction: Direction
    values: _containers.ScalarMap[str, float]
    def __init__(self, unit: _Optional[str] = ..., market: _Optional[_Union[_scenario_pb2.Market, str]] = ..., direction: _Optional[_Union[Direction, str]] = ..., values: _Optional[_Mapping[str, float]] = ...) -> None: ...
