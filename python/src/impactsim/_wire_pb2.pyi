# Generated from proto/ by python/generate.py. Do not edit.

from collections.abc import Sequence

from google.protobuf.message import Message

BOOK_ACTION_UNSPECIFIED: int
BOOK_ACTION_LIMIT: int
BOOK_ACTION_POST_ONLY: int
BOOK_ACTION_IMMEDIATE_OR_CANCEL: int
BOOK_ACTION_FILL_OR_KILL: int
BOOK_ACTION_MARKET: int
BOOK_ACTION_CANCEL: int
BOOK_ACTION_MODIFY: int
BOOK_ACTION_CANCEL_ALL: int
BOOK_ACTION_REDUCE: int
BOOK_ACTION_EXECUTE: int
BOOK_EVENT_KIND_UNSPECIFIED: int
BOOK_EVENT_KIND_RESTED: int
BOOK_EVENT_KIND_TRADED: int
BOOK_EVENT_KIND_REDUCED: int
BOOK_EVENT_KIND_REMOVED: int
BOOK_EVENT_KIND_DROPPED: int
BOOK_EVENT_KIND_REJECTED: int
BOOK_REASON_UNSPECIFIED: int
BOOK_REASON_CANCELLED: int
BOOK_REASON_REPLACED: int
BOOK_REASON_SELF_TRADE: int
BOOK_REASON_EXPIRED: int
BOOK_REASON_UNFILLED: int
BOOK_REASON_WOULD_TRADE: int
BOOK_REASON_BAD_SIZE: int
BOOK_REASON_BAD_SIDE: int
BOOK_REASON_BAD_TYPE: int
BOOK_REASON_REPEATED_ID: int
BOOK_REASON_TOO_MANY_ORDERS: int
BOOK_REASON_OFF_GRID: int
BOOK_REASON_BAD_TIME: int
BOOK_REASON_OPENING: int
BOOK_REASON_MADE: int
BOOK_REASON_TOOK: int
MECHANISM_UNSPECIFIED: int
MECHANISM_SEQUENTIAL: int
MECHANISM_BATCH: int
MECHANISM_BOOK: int
AFTER_UNSPECIFIED: int
AFTER_STOP: int
AFTER_REVERSE: int
SCHEDULE_UNSPECIFIED: int
SCHEDULE_CONSTANT: int
SCHEDULE_FRONT_LOADED: int
SCHEDULE_ALMGREN_CHRISS: int
SCHEDULE_LEGS: int
FAILURE_KIND_UNSPECIFIED: int
FAILURE_KIND_LOST: int
FAILURE_KIND_ABSENT: int
FAILURE_KIND_LATE: int

class BookSpec(Message):
    tick_size: float
    maker_fee: float
    taker_fee: float
    max_orders: int
    levels: int
    warm_up: int
    orders_per_tick: float
    records_trades: bool
    def __init__(self, *, tick_size: float = ..., maker_fee: float = ..., taker_fee: float = ..., max_orders: int = ..., levels: int = ..., warm_up: int = ..., orders_per_tick: float = ..., records_trades: bool = ...) -> None: ...

class BookView(Message):
    bid_price: bytes
    bid_size: bytes
    ask_price: bytes
    ask_size: bytes
    trades: bytes
    orders: bytes
    events: bytes
    position: bytes
    cash: bytes
    mid: bytes
    last_price: bytes
    def __init__(self, *, bid_price: bytes = ..., bid_size: bytes = ..., ask_price: bytes = ..., ask_size: bytes = ..., trades: bytes = ..., orders: bytes = ..., events: bytes = ..., position: bytes = ..., cash: bytes = ..., mid: bytes = ..., last_price: bytes = ...) -> None: ...

class Episodes(Message):
    first: int
    lanes: int
    def __init__(self, *, first: int = ..., lanes: int = ...) -> None: ...

class StreamKey(Message):
    low: int
    high: int
    def __init__(self, *, low: int = ..., high: int = ...) -> None: ...

class Quotes(Message):
    bid: bytes
    ask: bytes
    level: bytes
    rate_after_sale: bytes
    rate_after_buy: bytes
    def __init__(self, *, bid: bytes = ..., ask: bytes = ..., level: bytes = ..., rate_after_sale: bytes = ..., rate_after_buy: bytes = ...) -> None: ...

class Orders(Message):
    buy: bytes
    sell: bytes
    volume: bytes
    book: bytes
    def __init__(self, *, buy: bytes = ..., sell: bytes = ..., volume: bytes = ..., book: bytes = ...) -> None: ...

class Trades(Message):
    buy: bytes
    volume: bytes
    price: bytes
    gross: bytes
    def __init__(self, *, buy: bytes = ..., volume: bytes = ..., price: bytes = ..., gross: bytes = ...) -> None: ...

class Leg(Message):
    ticks: int
    rate: float
    def __init__(self, *, ticks: int = ..., rate: float = ...) -> None: ...

class ExecutorSpec(Message):
    prob_buy: float
    after: int
    size: float
    schedule: int
    urgency: float
    legs: Sequence[Leg]
    patience: int
    def __init__(self, *, prob_buy: float = ..., after: int = ..., size: float = ..., schedule: int = ..., urgency: float = ..., legs: Sequence[Leg] = ..., patience: int = ...) -> None: ...

class MetaOrders(Message):
    buy: bytes
    rate: bytes
    duration: Sequence[int]
    size: float
    start: Sequence[int]
    def __init__(self, *, buy: bytes = ..., rate: bytes = ..., duration: Sequence[int] = ..., size: float = ..., start: Sequence[int] = ...) -> None: ...

class AgentSetup(Message):
    name: str
    episodes: Episodes
    ticks: int
    key: StreamKey
    params: str
    def __init__(self, *, name: str = ..., episodes: Episodes = ..., ticks: int = ..., key: StreamKey = ..., params: str = ...) -> None: ...

class OpenTrader(Message):
    setup: AgentSetup
    mechanism: int
    opening_price: float
    meta_orders: MetaOrders
    is_noise: bool
    kind: str
    executor: ExecutorSpec
    book: BookSpec
    def __init__(self, *, setup: AgentSetup = ..., mechanism: int = ..., opening_price: float = ..., meta_orders: MetaOrders = ..., is_noise: bool = ..., kind: str = ..., executor: ExecutorSpec = ..., book: BookSpec = ...) -> None: ...

class TradeRequest(Message):
    tick: int
    fundamental: bytes
    quotes: Quotes
    previous: Trades
    filled: bytes
    book: BookView
    def __init__(self, *, tick: int = ..., fundamental: bytes = ..., quotes: Quotes = ..., previous: Trades = ..., filled: bytes = ..., book: BookView = ...) -> None: ...

class TraderOpened(Message):
    knows_book: bool
    def __init__(self, *, knows_book: bool = ...) -> None: ...

class MakerSpec(Message):
    cutoff: float
    k: float
    rate: float
    prob_buy: float
    theta: float
    memory: int
    lifetime: float
    horizon: int
    depth: int
    def __init__(self, *, cutoff: float = ..., k: float = ..., rate: float = ..., prob_buy: float = ..., theta: float = ..., memory: int = ..., lifetime: float = ..., horizon: int = ..., depth: int = ...) -> None: ...

class OpenMaker(Message):
    lanes: int
    spec: MakerSpec
    mechanism: int
    setup: AgentSetup
    omits_levels: bool
    omits_rate: bool
    def __init__(self, *, lanes: int = ..., spec: MakerSpec = ..., mechanism: int = ..., setup: AgentSetup = ..., omits_levels: bool = ..., omits_rate: bool = ...) -> None: ...

class MakerOpened(Message):
    opening_price: float
    def __init__(self, *, opening_price: float = ...) -> None: ...

class QuoteRequest(Message):
    tick: int
    previous: Trades
    previous_fundamental: bytes
    def __init__(self, *, tick: int = ..., previous: Trades = ..., previous_fundamental: bytes = ...) -> None: ...

class ClearRequest(Message):
    tick: int
    volume: bytes
    previous_fundamental: bytes
    def __init__(self, *, tick: int = ..., volume: bytes = ..., previous_fundamental: bytes = ...) -> None: ...

class Clearing(Message):
    price: bytes
    rate: bytes
    def __init__(self, *, price: bytes = ..., rate: bytes = ...) -> None: ...

class Request(Message):
    sequence: int
    quiet: bool
    allow_mixed_builds: bool
    open_maker: OpenMaker
    open_trader: OpenTrader
    quote: QuoteRequest
    clear: ClearRequest
    trade: TradeRequest
    close: Close
    probe: Probe
    def __init__(self, *, sequence: int = ..., quiet: bool = ..., allow_mixed_builds: bool = ..., open_maker: OpenMaker = ..., open_trader: OpenTrader = ..., quote: QuoteRequest = ..., clear: ClearRequest = ..., trade: TradeRequest = ..., close: Close = ..., probe: Probe = ...) -> None: ...

class Close(Message):
    def __init__(self) -> None: ...

class Probe(Message):
    def __init__(self) -> None: ...

class Replica(Message):
    id: str
    protocol: int
    version: str
    def __init__(self, *, id: str = ..., protocol: int = ..., version: str = ...) -> None: ...

class Failure(Message):
    message: str
    kind: int
    role: str
    left: bool
    def __init__(self, *, message: str = ..., kind: int = ..., role: str = ..., left: bool = ...) -> None: ...

class Reply(Message):
    sequence: int
    failure: Failure
    maker_opened: MakerOpened
    meta_orders: MetaOrders
    quotes: Quotes
    clearing: Clearing
    orders: Orders
    trader_opened: TraderOpened
    replica: Replica
    probe: Probe
    def __init__(self, *, sequence: int = ..., failure: Failure = ..., maker_opened: MakerOpened = ..., meta_orders: MetaOrders = ..., quotes: Quotes = ..., clearing: Clearing = ..., orders: Orders = ..., trader_opened: TraderOpened = ..., replica: Replica = ..., probe: Probe = ...) -> None: ...
