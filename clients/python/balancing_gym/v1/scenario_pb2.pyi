from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Task(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    TASK_UNSPECIFIED: _ClassVar[Task]
    TASK_ENERGY: _ClassVar[Task]
    TASK_CAPACITY: _ClassVar[Task]
    TASK_JOINT: _ClassVar[Task]
    TASK_INTERLEAVED: _ClassVar[Task]

class ActionMode(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    ACTION_MODE_UNSPECIFIED: _ClassVar[ActionMode]
    ACTION_MODE_RELATIVE: _ClassVar[ActionMode]
    ACTION_MODE_ABSOLUTE: _ClassVar[ActionMode]
    ACTION_MODE_DISCRETE: _ClassVar[ActionMode]

class Market(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    MARKET_UNSPECIFIED: _ClassVar[Market]
    MARKET_CAPACITY: _ClassVar[Market]
    MARKET_ENERGY: _ClassVar[Market]
    MARKET_FCR: _ClassVar[Market]

class SeriesKind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    SERIES_KIND_UNSPECIFIED: _ClassVar[SeriesKind]
    SERIES_KIND_PRICE: _ClassVar[SeriesKind]
    SERIES_KIND_IMBALANCE: _ClassVar[SeriesKind]
    SERIES_KIND_BIDS: _ClassVar[SeriesKind]
    SERIES_KIND_INTRADAY_PRICES: _ClassVar[SeriesKind]
    SERIES_KIND_ENERGY_PRICES: _ClassVar[SeriesKind]
    SERIES_KIND_FCR_RESULTS: _ClassVar[SeriesKind]
    SERIES_KIND_FCR_ACTIVATION: _ClassVar[SeriesKind]
    SERIES_KIND_SETPOINTS: _ClassVar[SeriesKind]
    SERIES_KIND_FEATURES: _ClassVar[SeriesKind]
    SERIES_KIND_DATA: _ClassVar[SeriesKind]
TASK_UNSPECIFIED: Task
TASK_ENERGY: Task
TASK_CAPACITY: Task
TASK_JOINT: Task
TASK_INTERLEAVED: Task
ACTION_MODE_UNSPECIFIED: ActionMode
ACTION_MODE_RELATIVE: ActionMode
ACTION_MODE_ABSOLUTE: ActionMode
ACTION_MODE_DISCRETE: ActionMode
MARKET_UNSPECIFIED: Market
MARKET_CAPACITY: Market
MARKET_ENERGY: Market
MARKET_FCR: Market
SERIES_KIND_UNSPECIFIED: SeriesKind
SERIES_KIND_PRICE: SeriesKind
SERIES_KIND_IMBALANCE: SeriesKind
SERIES_KIND_BIDS: SeriesKind
SERIES_KIND_INTRADAY_PRICES: SeriesKind
SERIES_KIND_ENERGY_PRICES: SeriesKind
SERIES_KIND_FCR_RESULTS: SeriesKind
SERIES_KIND_FCR_ACTIVATION: SeriesKind
SERIES_KIND_SETPOINTS: SeriesKind
SERIES_KIND_FEATURES: SeriesKind
SERIES_KIND_DATA: SeriesKind

class Scenario(_message.Message):
    __slots__ = ("preset", "toml", "file", "overrides", "price_series_id", "imbalance_series_id", "bids_series_id", "series_ids", "data_id", "ignore_server_series")
    PRESET_FIELD_NUMBER: _ClassVar[int]
    TOML_FIELD_NUMBER: _ClassVar[int]
    FILE_FIELD_NUMBER: _ClassVar[int]
    OVERRIDES_FIELD_NUMBER: _ClassVar[int]
    PRICE_SERIES_ID_FIELD_NUMBER: _ClassVar[int]
    IMBALANCE_SERIES_ID_FIELD_NUMBER: _ClassVar[int]
    BIDS_SERIES_ID_FIELD_NUMBER: _ClassVar[int]
    SERIES_IDS_FIELD_NUMBER: _ClassVar[int]
    DATA_ID_FIELD_NUMBER: _ClassVar[int]
    IGNORE_SERVER_SERIES_FIELD_NUMBER: _ClassVar[int]
    preset: str
    toml: str
    file: bytes
    overrides: _containers.RepeatedCompositeFieldContainer[Override]
    price_series_id: str
    imbalance_series_id: str
    bids_series_id: str
    series_ids: _containers.RepeatedScalarFieldContainer[str]
    data_id: str
    ignore_server_series: bool
    def __init__(self, preset: _Optional[str] = ..., toml: _Optional[str] = ..., file: _Optional[bytes] = ..., overrides: _Optional[_Iterable[_Union[Override, _Mapping]]] = ..., price_series_id: _Optional[str] = ..., imbalance_series_id: _Optional[str] = ..., bids_series_id: _Optional[str] = ..., series_ids: _Optional[_Iterable[str]] = ..., data_id: _Optional[str] = ..., ignore_server_series: bool = ...) -> None: ...

class Override(_message.Message):
    __slots__ = ("key", "value")
    KEY_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    key: str
    value: str
    def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...

class Policy(_message.Message):
    __slots__ = ("content", "bidders", "trained_as")
    CONTENT_FIELD_NUMBER: _ClassVar[int]
    BIDDERS_FIELD_NUMBER: _ClassVar[int]
    TRAINED_AS_FIELD_NUMBER: _ClassVar[int]
    content: bytes
    bidders: _containers.RepeatedScalarFieldContainer[str]
    trained_as: str
    def __init__(self, content: _Optional[bytes] = ..., bidders: _Optional[_Iterable[str]] = ..., trained_as: _Optional[str] = ...) -> None: ...

class Game(_message.Message):
    __slots__ = ("scenario", "task", "action_mode", "seats", "policies")
    SCENARIO_FIELD_NUMBER: _ClassVar[int]
    TASK_FIELD_NUMBER: _ClassVar[int]
    ACTION_MODE_FIELD_NUMBER: _ClassVar[int]
    SEATS_FIELD_NUMBER: _ClassVar[int]
    POLICIES_FIELD_NUMBER: _ClassVar[int]
    scenario: Scenario
    task: Task
    action_mode: ActionMode
    seats: _containers.RepeatedScalarFieldContainer[str]
    policies: _containers.RepeatedCompositeFieldContainer[Policy]
    def __init__(self, scenario: _Optional[_Union[Scenario, _Mapping]] = ..., task: _Optional[_Union[Task, str]] = ..., action_mode: _Optional[_Union[ActionMode, str]] = ..., seats: _Optional[_Iterable[str]] = ..., policies: _Optional[_Iterable[_Union[Policy, _Mapping]]] = ...) -> None: ...

class GameSpec(_message.Message):
    __slots__ = ("task", "action_mode", "seats", "steps_per_episode", "days", "profit_parts", "bid_result_fields", "grids", "markets")
    TASK_FIELD_NUMBER: _ClassVar[int]
    ACTION_MODE_FIELD_NUMBER: _ClassVar[int]
    SEATS_FIELD_NUMBER: _ClassVar[int]
    STEPS_PER_EPISODE_FIELD_NUMBER: _ClassVar[int]
    DAYS_FIELD_NUMBER: _ClassVar[int]
    PROFIT_PARTS_FIELD_NUMBER: _ClassVar[int]
    BID_RESULT_FIELDS_FIELD_NUMBER: _ClassVar[int]
    GRIDS_FIELD_NUMBER: _ClassVar[int]
    MARKETS_FIELD_NUMBER: _ClassVar[int]
    task: Task
    action_mode: ActionMode
    seats: _containers.RepeatedCompositeFieldContainer[SeatSpec]
    steps_per_episode: int
    days: int
    profit_parts: _containers.RepeatedScalarFieldContainer[str]
    bid_result_fields: _containers.RepeatedScalarFieldContainer[str]
    grids: _containers.RepeatedCompositeFieldContainer[Grid]
    markets: _containers.RepeatedScalarFieldContainer[Market]
    def __init__(self, task: _Optional[_Union[Task, str]] = ..., action_mode: _Optional[_Union[ActionMode, str]] = ..., seats: _Optional[_Iterable[_Union[SeatSpec, _Mapping]]] = ..., steps_per_episode: _Optional[int] = ..., days: _Optional[int] = ..., profit_parts: _Optional[_Iterable[str]] = ..., bid_result_fields: _Optional[_Iterable[str]] = ..., grids: _Optional[_Iterable[_Union[Grid, _Mapping]]] = ..., markets: _Optional[_Iterable[_Union[Market, str]]] = ...) -> None: ...

class SeatSpec(_message.Message):
    __slots__ = ("name", "units", "components", "features", "action_low", "action_high", "choices")
    NAME_FIELD_NUMBER: _ClassVar[int]
    UNITS_FIELD_NUMBER: _ClassVar[int]
    COMPONENTS_FIELD_NUMBER: _ClassVar[int]
    FEATURES_FIELD_NUMBER: _ClassVar[int]
    ACTION_LOW_FIELD_NUMBER: _ClassVar[int]
    ACTION_HIGH_FIELD_NUMBER: _ClassVar[int]
    CHOICES_FIELD_NUMBER: _ClassVar[int]
    name: str
    units: _containers.RepeatedScalarFieldContainer[str]
    components: _containers.RepeatedScalarFieldContainer[str]
    features: _containers.RepeatedCompositeFieldContainer[Feature]
    action_low: _containers.RepeatedScalarFieldContainer[float]
    action_high: _containers.RepeatedScalarFieldContainer[float]
    choices: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, name: _Optional[str] = ..., units: _Optional[_Iterable[str]] = ..., components: _Optional[_Iterable[str]] = ..., features: _Optional[_Iterable[_Union[Feature, _Mapping]]] = ..., action_low: _Optional[_Iterable[float]] = ..., action_high: _Optional[_Iterable[float]] = ..., choices: _Optional[_Iterable[int]] = ...) -> None: ...

class Feature(_message.Message):
    __slots__ = ("name", "unit", "low", "high", "scale")
    NAME_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    LOW_FIELD_NUMBER: _ClassVar[int]
    HIGH_FIELD_NUMBER: _ClassVar[int]
    SCALE_FIELD_NUMBER: _ClassVar[int]
    name: str
    unit: str
    low: float
    high: float
    scale: float
    def __init__(self, name: _Optional[str] = ..., unit: _Optional[str] = ..., low: _Optional[float] = ..., high: _Optional[float] = ..., scale: _Optional[float] = ...) -> None: ...

class Grid(_message.Message):
    __slots__ = ("market", "component", "values")
    MARKET_FIELD_NUMBER: _ClassVar[int]
    COMPONENT_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    market: Market
    component: str
    values: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, market: _Optional[_Union[Market, str]] = ..., component: _Optional[str] = ..., values: _Optional[_Iterable[float]] = ...) -> None: ...

class ListScenariosRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class ListScenariosResponse(_message.Message):
    __slots__ = ("presets",)
    PRESETS_FIELD_NUMBER: _ClassVar[int]
    presets: _containers.RepeatedCompositeFieldContainer[Preset]
    def __init__(self, presets: _Optional[_Iterable[_Union[Preset, _Mapping]]] = ...) -> None: ...

class Preset(_message.Message):
    __slots__ = ("name", "summary")
    NAME_FIELD_NUMBER: _ClassVar[int]
    SUMMARY_FIELD_NUMBER: _ClassVar[int]
    name: str
    summary: str
    def __init__(self, name: _Optional[str] = ..., summary: _Optional[str] = ...) -> None: ...

class DescribeScenarioRequest(_message.Message):
    __slots__ = ("game",)
    GAME_FIELD_NUMBER: _ClassVar[int]
    game: Game
    def __init__(self, game: _Optional[_Union[Game, _Mapping]] = ...) -> None: ...

class DescribeScenarioResponse(_message.Message):
    __slots__ = ("toml", "bidders", "spec", "warnings", "held_out_warnings", "real_days")
    TOML_FIELD_NUMBER: _ClassVar[int]
    BIDDERS_FIELD_NUMBER: _ClassVar[int]
    SPEC_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    HELD_OUT_WARNINGS_FIELD_NUMBER: _ClassVar[int]
    REAL_DAYS_FIELD_NUMBER: _ClassVar[int]
    toml: str
    bidders: _containers.RepeatedCompositeFieldContainer[Bidder]
    spec: GameSpec
    warnings: _containers.RepeatedScalarFieldContainer[str]
    held_out_warnings: _containers.RepeatedScalarFieldContainer[str]
    real_days: str
    def __init__(self, toml: _Optional[str] = ..., bidders: _Optional[_Iterable[_Union[Bidder, _Mapping]]] = ..., spec: _Optional[_Union[GameSpec, _Mapping]] = ..., warnings: _Optional[_Iterable[str]] = ..., held_out_warnings: _Optional[_Iterable[str]] = ..., real_days: _Optional[str] = ...) -> None: ...

class Bidder(_message.Message):
    __slots__ = ("name", "seat", "units")
    NAME_FIELD_NUMBER: _ClassVar[int]
    SEAT_FIELD_NUMBER: _ClassVar[int]
    UNITS_FIELD_NUMBER: _ClassVar[int]
    name: str
    seat: bool
    units: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, name: _Optional[str] = ..., seat: bool = ..., units: _Optional[_Iterable[str]] = ...) -> None: ...

class UploadSeriesRequest(_message.Message):
    __slots__ = ("kind", "files", "values", "rows", "cache")
    KIND_FIELD_NUMBER: _ClassVar[int]
    FILES_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    ROWS_FIELD_NUMBER: _ClassVar[int]
    CACHE_FIELD_NUMBER: _ClassVar[int]
    kind: SeriesKind
    files: SeriesFiles
    values: SeriesValues
    rows: SeriesRows
    cache: bool
    def __init__(self, kind: _Optional[_Union[SeriesKind, str]] = ..., files: _Optional[_Union[SeriesFiles, _Mapping]] = ..., values: _Optional[_Union[SeriesValues, _Mapping]] = ..., rows: _Optional[_Union[SeriesRows, _Mapping]] = ..., cache: bool = ...) -> None: ...

class SeriesFiles(_message.Message):
    __slots__ = ("files", "options")
    class OptionsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    FILES_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    files: _containers.RepeatedCompositeFieldContainer[SeriesFile]
    options: _containers.ScalarMap[str, str]
    def __init__(self, files: _Optional[_Iterable[_Union[SeriesFile, _Mapping]]] = ..., options: _Optional[_Mapping[str, str]] = ...) -> None: ...

class SeriesFile(_message.Message):
    __slots__ = ("name", "content")
    NAME_FIELD_NUMBER: _ClassVar[int]
    CONTENT_FIELD_NUMBER: _ClassVar[int]
    name: str
    content: bytes
    def __init__(self, name: _Optional[str] = ..., content: _Optional[bytes] = ...) -> None: ...

class SeriesValues(_message.Message):
    __slots__ = ("start_unix_seconds", "step_minutes", "values")
    START_UNIX_SECONDS_FIELD_NUMBER: _ClassVar[int]
    STEP_MINUTES_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    start_unix_seconds: int
    step_minutes: int
    values: bytes
    def __init__(self, start_unix_seconds: _Optional[int] = ..., step_minutes: _Optional[int] = ..., values: _Optional[bytes] = ...) -> None: ...

class SeriesRows(_message.Message):
    __slots__ = ("start_unix_seconds", "step_minutes", "values", "columns", "names")
    START_UNIX_SECONDS_FIELD_NUMBER: _ClassVar[int]
    STEP_MINUTES_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    NAMES_FIELD_NUMBER: _ClassVar[int]
    start_unix_seconds: int
    step_minutes: int
    values: bytes
    columns: int
    names: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, start_unix_seconds: _Optional[int] = ..., step_minutes: _Optional[int] = ..., values: _Optional[bytes] = ..., columns: _Optional[int] = ..., names: _Optional[_Iterable[str]] = ...) -> None: ...

class UploadSeriesResponse(_message.Message):
    __slots__ = ("series_id", "start_unix_seconds", "step_minutes", "values", "report_json")
    SERIES_ID_FIELD_NUMBER: _ClassVar[int]
    START_UNIX_SECONDS_FIELD_NUMBER: _ClassVar[int]
    STEP_MINUTES_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    REPORT_JSON_FIELD_NUMBER: _ClassVar[int]
    series_id: str
    start_unix_seconds: int
    step_minutes: int
    values: int
    report_json: str
    def __init__(self, series_id: _Optional[str] = ..., start_unix_seconds: _Optional[int] = ..., step_minutes: _Optional[int] = ..., values: _Optional[int] = ..., report_json: _Optional[str] = ...) -> None: ...

class DeleteSeriesRequest(_message.Message):
    __slots__ = ("series_id",)
    SERIES_ID_FIELD_NUMBER: _ClassVar[int]
    series_id: str
    def __init__(self, series_id: _Optional[str] = ...) -> None: ...

class DeleteSeriesResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...
