from balancing_gym.v1 import scenario_pb2 as _scenario_pb2
from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Progress(_message.Message):
    __slots__ = ("done", "total", "stage")
    DONE_FIELD_NUMBER: _ClassVar[int]
    TOTAL_FIELD_NUMBER: _ClassVar[int]
    STAGE_FIELD_NUMBER: _ClassVar[int]
    done: int
    total: int
    stage: str
    def __init__(self, done: _Optional[int] = ..., total: _Optional[int] = ..., stage: _Optional[str] = ...) -> None: ...

class TrainRequest(_message.Message):
    __slots__ = ("game", "seed", "years", "discount", "all_days", "mixed")
    GAME_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    YEARS_FIELD_NUMBER: _ClassVar[int]
    DISCOUNT_FIELD_NUMBER: _ClassVar[int]
    ALL_DAYS_FIELD_NUMBER: _ClassVar[int]
    MIXED_FIELD_NUMBER: _ClassVar[int]
    game: _scenario_pb2.Game
    seed: int
    years: float
    discount: float
    all_days: bool
    mixed: bool
    def __init__(self, game: _Optional[_Union[_scenario_pb2.Game, _Mapping]] = ..., seed: _Optional[int] = ..., years: _Optional[float] = ..., discount: _Optional[float] = ..., all_days: bool = ..., mixed: bool = ...) -> None: ...

class TrainResponse(_message.Message):
    __slots__ = ("progress", "training")
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    TRAINING_FIELD_NUMBER: _ClassVar[int]
    progress: Progress
    training: Training
    def __init__(self, progress: _Optional[_Union[Progress, _Mapping]] = ..., training: _Optional[_Union[Training, _Mapping]] = ...) -> None: ...

class Training(_message.Message):
    __slots__ = ("policy", "summary_json")
    POLICY_FIELD_NUMBER: _ClassVar[int]
    SUMMARY_JSON_FIELD_NUMBER: _ClassVar[int]
    policy: bytes
    summary_json: str
    def __init__(self, policy: _Optional[bytes] = ..., summary_json: _Optional[str] = ...) -> None: ...

class EvaluationOptions(_message.Message):
    __slots__ = ("seed", "episodes", "search_days", "hindsight_products", "best_response_years", "all_days")
    SEED_FIELD_NUMBER: _ClassVar[int]
    EPISODES_FIELD_NUMBER: _ClassVar[int]
    SEARCH_DAYS_FIELD_NUMBER: _ClassVar[int]
    HINDSIGHT_PRODUCTS_FIELD_NUMBER: _ClassVar[int]
    BEST_RESPONSE_YEARS_FIELD_NUMBER: _ClassVar[int]
    ALL_DAYS_FIELD_NUMBER: _ClassVar[int]
    seed: int
    episodes: int
    search_days: int
    hindsight_products: int
    best_response_years: float
    all_days: bool
    def __init__(self, seed: _Optional[int] = ..., episodes: _Optional[int] = ..., search_days: _Optional[int] = ..., hindsight_products: _Optional[int] = ..., best_response_years: _Optional[float] = ..., all_days: bool = ...) -> None: ...

class EvaluateRequest(_message.Message):
    __slots__ = ("game", "policy", "options", "report_name")
    GAME_FIELD_NUMBER: _ClassVar[int]
    POLICY_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    REPORT_NAME_FIELD_NUMBER: _ClassVar[int]
    game: _scenario_pb2.Game
    policy: _scenario_pb2.Policy
    options: EvaluationOptions
    report_name: str
    def __init__(self, game: _Optional[_Union[_scenario_pb2.Game, _Mapping]] = ..., policy: _Optional[_Union[_scenario_pb2.Policy, _Mapping]] = ..., options: _Optional[_Union[EvaluationOptions, _Mapping]] = ..., report_name: _Optional[str] = ...) -> None: ...

class EvaluateResponse(_message.Message):
    __slots__ = ("progress", "scorecard_json", "files")
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    SCORECARD_JSON_FIELD_NUMBER: _ClassVar[int]
    FILES_FIELD_NUMBER: _ClassVar[int]
    progress: Progress
    scorecard_json: str
    files: _containers.RepeatedCompositeFieldContainer[ResultFile]
    def __init__(self, progress: _Optional[_Union[Progress, _Mapping]] = ..., scorecard_json: _Optional[str] = ..., files: _Optional[_Iterable[_Union[ResultFile, _Mapping]]] = ...) -> None: ...

class EvaluateExternalRequest(_message.Message):
    __slots__ = ("start", "actions")
    START_FIELD_NUMBER: _ClassVar[int]
    ACTIONS_FIELD_NUMBER: _ClassVar[int]
    start: ExternalStart
    actions: bytes
    def __init__(self, start: _Optional[_Union[ExternalStart, _Mapping]] = ..., actions: _Optional[bytes] = ...) -> None: ...

class ExternalStart(_message.Message):
    __slots__ = ("game", "options", "episodes_at_a_time", "report_name", "training_days")
    GAME_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    EPISODES_AT_A_TIME_FIELD_NUMBER: _ClassVar[int]
    REPORT_NAME_FIELD_NUMBER: _ClassVar[int]
    TRAINING_DAYS_FIELD_NUMBER: _ClassVar[int]
    game: _scenario_pb2.Game
    options: EvaluationOptions
    episodes_at_a_time: int
    report_name: str
    training_days: str
    def __init__(self, game: _Optional[_Union[_scenario_pb2.Game, _Mapping]] = ..., options: _Optional[_Union[EvaluationOptions, _Mapping]] = ..., episodes_at_a_time: _Optional[int] = ..., report_name: _Optional[str] = ..., training_days: _Optional[str] = ...) -> None: ...

class EvaluateExternalResponse(_message.Message):
    __slots__ = ("spec", "observations", "progress", "scorecard_json", "files")
    SPEC_FIELD_NUMBER: _ClassVar[int]
    OBSERVATIONS_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    SCORECARD_JSON_FIELD_NUMBER: _ClassVar[int]
    FILES_FIELD_NUMBER: _ClassVar[int]
    spec: _scenario_pb2.GameSpec
    observations: bytes
    progress: Progress
    scorecard_json: str
    files: _containers.RepeatedCompositeFieldContainer[ResultFile]
    def __init__(self, spec: _Optional[_Union[_scenario_pb2.GameSpec, _Mapping]] = ..., observations: _Optional[bytes] = ..., progress: _Optional[_Union[Progress, _Mapping]] = ..., scorecard_json: _Optional[str] = ..., files: _Optional[_Iterable[_Union[ResultFile, _Mapping]]] = ...) -> None: ...

class EvaluateSeatsRequest(_message.Message):
    __slots__ = ("start", "actions")
    START_FIELD_NUMBER: _ClassVar[int]
    ACTIONS_FIELD_NUMBER: _ClassVar[int]
    start: SeatsStart
    actions: SeatActions
    def __init__(self, start: _Optional[_Union[SeatsStart, _Mapping]] = ..., actions: _Optional[_Union[SeatActions, _Mapping]] = ...) -> None: ...

class SeatsStart(_message.Message):
    __slots__ = ("common", "scored", "opponents", "profits_only")
    COMMON_FIELD_NUMBER: _ClassVar[int]
    SCORED_FIELD_NUMBER: _ClassVar[int]
    OPPONENTS_FIELD_NUMBER: _ClassVar[int]
    PROFITS_ONLY_FIELD_NUMBER: _ClassVar[int]
    common: ExternalStart
    scored: _containers.RepeatedCompositeFieldContainer[_scenario_pb2.Policy]
    opponents: _containers.RepeatedScalarFieldContainer[str]
    profits_only: bool
    def __init__(self, common: _Optional[_Union[ExternalStart, _Mapping]] = ..., scored: _Optional[_Iterable[_Union[_scenario_pb2.Policy, _Mapping]]] = ..., opponents: _Optional[_Iterable[str]] = ..., profits_only: bool = ...) -> None: ...

class SeatObservations(_message.Message):
    __slots__ = ("seats", "observations", "first_episode", "step")
    SEATS_FIELD_NUMBER: _ClassVar[int]
    OBSERVATIONS_FIELD_NUMBER: _ClassVar[int]
    FIRST_EPISODE_FIELD_NUMBER: _ClassVar[int]
    STEP_FIELD_NUMBER: _ClassVar[int]
    seats: _containers.RepeatedScalarFieldContainer[str]
    observations: _containers.RepeatedScalarFieldContainer[bytes]
    first_episode: int
    step: int
    def __init__(self, seats: _Optional[_Iterable[str]] = ..., observations: _Optional[_Iterable[bytes]] = ..., first_episode: _Optional[int] = ..., step: _Optional[int] = ...) -> None: ...

class SeatActions(_message.Message):
    __slots__ = ("actions",)
    ACTIONS_FIELD_NUMBER: _ClassVar[int]
    actions: _containers.RepeatedScalarFieldContainer[bytes]
    def __init__(self, actions: _Optional[_Iterable[bytes]] = ...) -> None: ...

class EvaluateSeatsResponse(_message.Message):
    __slots__ = ("spec", "observations", "progress", "scorecard_json", "files")
    SPEC_FIELD_NUMBER: _ClassVar[int]
    OBSERVATIONS_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    SCORECARD_JSON_FIELD_NUMBER: _ClassVar[int]
    FILES_FIELD_NUMBER: _ClassVar[int]
    spec: _scenario_pb2.GameSpec
    observations: SeatObservations
    progress: Progress
    scorecard_json: str
    files: _containers.RepeatedCompositeFieldContainer[ResultFile]
    def __init__(self, spec: _Optional[_Union[_scenario_pb2.GameSpec, _Mapping]] = ..., observations: _Optional[_Union[SeatObservations, _Mapping]] = ..., progress: _Optional[_Union[Progress, _Mapping]] = ..., scorecard_json: _Optional[str] = ..., files: _Optional[_Iterable[_Union[ResultFile, _Mapping]]] = ...) -> None: ...

class BacktestRequest(_message.Message):
    __slots__ = ("start", "actions")
    START_FIELD_NUMBER: _ClassVar[int]
    ACTIONS_FIELD_NUMBER: _ClassVar[int]
    start: BacktestStart
    actions: SeatActions
    def __init__(self, start: _Optional[_Union[BacktestStart, _Mapping]] = ..., actions: _Optional[_Union[SeatActions, _Mapping]] = ...) -> None: ...

class BacktestStart(_message.Message):
    __slots__ = ("game", "policy", "caller_plays", "opponents", "seed", "range", "report_name", "training_days", "baselines")
    GAME_FIELD_NUMBER: _ClassVar[int]
    POLICY_FIELD_NUMBER: _ClassVar[int]
    CALLER_PLAYS_FIELD_NUMBER: _ClassVar[int]
    OPPONENTS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    RANGE_FIELD_NUMBER: _ClassVar[int]
    REPORT_NAME_FIELD_NUMBER: _ClassVar[int]
    TRAINING_DAYS_FIELD_NUMBER: _ClassVar[int]
    BASELINES_FIELD_NUMBER: _ClassVar[int]
    game: _scenario_pb2.Game
    policy: _scenario_pb2.Policy
    caller_plays: bool
    opponents: _containers.RepeatedScalarFieldContainer[str]
    seed: int
    range: str
    report_name: str
    training_days: str
    baselines: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, game: _Optional[_Union[_scenario_pb2.Game, _Mapping]] = ..., policy: _Optional[_Union[_scenario_pb2.Policy, _Mapping]] = ..., caller_plays: bool = ..., opponents: _Optional[_Iterable[str]] = ..., seed: _Optional[int] = ..., range: _Optional[str] = ..., report_name: _Optional[str] = ..., training_days: _Optional[str] = ..., baselines: _Optional[_Iterable[str]] = ...) -> None: ...

class BacktestResponse(_message.Message):
    __slots__ = ("spec", "observations", "progress", "scorecard_json", "file")
    SPEC_FIELD_NUMBER: _ClassVar[int]
    OBSERVATIONS_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    SCORECARD_JSON_FIELD_NUMBER: _ClassVar[int]
    FILE_FIELD_NUMBER: _ClassVar[int]
    spec: _scenario_pb2.GameSpec
    observations: SeatObservations
    progress: Progress
    scorecard_json: str
    file: ResultFile
    def __init__(self, spec: _Optional[_Union[_scenario_pb2.GameSpec, _Mapping]] = ..., observations: _Optional[_Union[SeatObservations, _Mapping]] = ..., progress: _Optional[_Union[Progress, _Mapping]] = ..., scorecard_json: _Optional[str] = ..., file: _Optional[_Union[ResultFile, _Mapping]] = ...) -> None: ...

class BidRequest(_message.Message):
    __slots__ = ("start", "actions")
    START_FIELD_NUMBER: _ClassVar[int]
    ACTIONS_FIELD_NUMBER: _ClassVar[int]
    start: BidStart
    actions: SeatActions
    def __init__(self, start: _Optional[_Union[BidStart, _Mapping]] = ..., actions: _Optional[_Union[SeatActions, _Mapping]] = ...) -> None: ...

class BidStart(_message.Message):
    __slots__ = ("game", "policy", "caller_plays", "at", "charge_mwh", "cycles_left", "open_trades_mw", "awards", "seed")
    GAME_FIELD_NUMBER: _ClassVar[int]
    POLICY_FIELD_NUMBER: _ClassVar[int]
    CALLER_PLAYS_FIELD_NUMBER: _ClassVar[int]
    AT_FIELD_NUMBER: _ClassVar[int]
    CHARGE_MWH_FIELD_NUMBER: _ClassVar[int]
    CYCLES_LEFT_FIELD_NUMBER: _ClassVar[int]
    OPEN_TRADES_MW_FIELD_NUMBER: _ClassVar[int]
    AWARDS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    game: _scenario_pb2.Game
    policy: _scenario_pb2.Policy
    caller_plays: bool
    at: str
    charge_mwh: float
    cycles_left: float
    open_trades_mw: _containers.RepeatedScalarFieldContainer[float]
    awards: _containers.RepeatedCompositeFieldContainer[HeldAward]
    seed: int
    def __init__(self, game: _Optional[_Union[_scenario_pb2.Game, _Mapping]] = ..., policy: _Optional[_Union[_scenario_pb2.Policy, _Mapping]] = ..., caller_plays: bool = ..., at: _Optional[str] = ..., charge_mwh: _Optional[float] = ..., cycles_left: _Optional[float] = ..., open_trades_mw: _Optional[_Iterable[float]] = ..., awards: _Optional[_Iterable[_Union[HeldAward, _Mapping]]] = ..., seed: _Optional[int] = ...) -> None: ...

class HeldAward(_message.Message):
    __slots__ = ("day", "product", "mw")
    DAY_FIELD_NUMBER: _ClassVar[int]
    PRODUCT_FIELD_NUMBER: _ClassVar[int]
    MW_FIELD_NUMBER: _ClassVar[int]
    day: str
    product: str
    mw: float
    def __init__(self, day: _Optional[str] = ..., product: _Optional[str] = ..., mw: _Optional[float] = ...) -> None: ...

class BidResponse(_message.Message):
    __slots__ = ("spec", "observations", "bids_json")
    SPEC_FIELD_NUMBER: _ClassVar[int]
    OBSERVATIONS_FIELD_NUMBER: _ClassVar[int]
    BIDS_JSON_FIELD_NUMBER: _ClassVar[int]
    spec: _scenario_pb2.GameSpec
    observations: SeatObservations
    bids_json: str
    def __init__(self, spec: _Optional[_Union[_scenario_pb2.GameSpec, _Mapping]] = ..., observations: _Optional[_Union[SeatObservations, _Mapping]] = ..., bids_json: _Optional[str] = ...) -> None: ...

class ActRequest(_message.Message):
    __slots__ = ("policy", "trained_as", "bidder", "units", "components", "features", "observations", "keys")
    POLICY_FIELD_NUMBER: _ClassVar[int]
    TRAINED_AS_FIELD_NUMBER: _ClassVar[int]
    BIDDER_FIELD_NUMBER: _ClassVar[int]
    UNITS_FIELD_NUMBER: _ClassVar[int]
    COMPONENTS_FIELD_NUMBER: _ClassVar[int]
    FEATURES_FIELD_NUMBER: _ClassVar[int]
    OBSERVATIONS_FIELD_NUMBER: _ClassVar[int]
    KEYS_FIELD_NUMBER: _ClassVar[int]
    policy: bytes
    trained_as: str
    bidder: str
    units: _containers.RepeatedScalarFieldContainer[str]
    components: _containers.RepeatedScalarFieldContainer[str]
    features: _containers.RepeatedScalarFieldContainer[str]
    observations: bytes
    keys: bytes
    def __init__(self, policy: _Optional[bytes] = ..., trained_as: _Optional[str] = ..., bidder: _Optional[str] = ..., units: _Optional[_Iterable[str]] = ..., components: _Optional[_Iterable[str]] = ..., features: _Optional[_Iterable[str]] = ..., observations: _Optional[bytes] = ..., keys: _Optional[bytes] = ...) -> None: ...

class ActResponse(_message.Message):
    __slots__ = ("actions",)
    ACTIONS_FIELD_NUMBER: _ClassVar[int]
    actions: bytes
    def __init__(self, actions: _Optional[bytes] = ...) -> None: ...

class RunRequest(_message.Message):
    __slots__ = ("game", "seed", "report_name", "without_tables", "recorded")
    GAME_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    REPORT_NAME_FIELD_NUMBER: _ClassVar[int]
    WITHOUT_TABLES_FIELD_NUMBER: _ClassVar[int]
    RECORDED_FIELD_NUMBER: _ClassVar[int]
    game: _scenario_pb2.Game
    seed: int
    report_name: str
    without_tables: bool
    recorded: RecordedEpisode
    def __init__(self, game: _Optional[_Union[_scenario_pb2.Game, _Mapping]] = ..., seed: _Optional[int] = ..., report_name: _Optional[str] = ..., without_tables: bool = ..., recorded: _Optional[_Union[RecordedEpisode, _Mapping]] = ...) -> None: ...

class RecordedEpisode(_message.Message):
    __slots__ = ("recording", "environment", "episode")
    RECORDING_FIELD_NUMBER: _ClassVar[int]
    ENVIRONMENT_FIELD_NUMBER: _ClassVar[int]
    EPISODE_FIELD_NUMBER: _ClassVar[int]
    recording: bytes
    environment: int
    episode: int
    def __init__(self, recording: _Optional[bytes] = ..., environment: _Optional[int] = ..., episode: _Optional[int] = ...) -> None: ...

class RunResponse(_message.Message):
    __slots__ = ("progress", "file", "summary_json")
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    FILE_FIELD_NUMBER: _ClassVar[int]
    SUMMARY_JSON_FIELD_NUMBER: _ClassVar[int]
    progress: Progress
    file: ResultFile
    summary_json: str
    def __init__(self, progress: _Optional[_Union[Progress, _Mapping]] = ..., file: _Optional[_Union[ResultFile, _Mapping]] = ..., summary_json: _Optional[str] = ...) -> None: ...

class ResultFile(_message.Message):
    __slots__ = ("name", "content")
    NAME_FIELD_NUMBER: _ClassVar[int]
    CONTENT_FIELD_NUMBER: _ClassVar[int]
    name: str
    content: bytes
    def __init__(self, name: _Optional[str] = ..., content: _Optional[bytes] = ...) -> None: ...
