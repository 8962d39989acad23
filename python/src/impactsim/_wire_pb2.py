# Generated from proto/ by python/generate.py. Do not edit.

from google.protobuf import descriptor_pool, message_factory

_FILE = descriptor_pool.DescriptorPool().AddSerializedFile(
    b'\n\x0bagent.proto\x12\x0cimpactsim.v1"\xa9\x01\n\x08BookSpec\x12\x11\n\ttick'
    b'_size\x18\x01 \x01(\x01\x12\x11\n\tmaker_fee\x18\x02 \x01(\x01\x12\x11\n\ttaker_fee\x18\x03 \x01('
    b'\x01\x12\x12\n\nmax_orders\x18\x04 \x01(\r\x12\x0e\n\x06levels\x18\x05 \x01(\r\x12\x0f\n\x07warm_up'
    b'\x18\x06 \x01(\r\x12\x17\n\x0forders_per_tick\x18\x07 \x01(\x01\x12\x16\n\x0erecords_trade'
    b's\x18\x08 \x01(\x08"\xc5\x01\n\x08BookView\x12\x11\n\tbid_price\x18\x01 \x01(\x0c\x12\x10\n\x08bid_s'
    b'ize\x18\x02 \x01(\x0c\x12\x11\n\task_price\x18\x03 \x01(\x0c\x12\x10\n\x08ask_size\x18\x04 \x01(\x0c\x12\x0e'
    b'\n\x06trades\x18\x05 \x01(\x0c\x12\x0e\n\x06orders\x18\x06 \x01(\x0c\x12\x0e\n\x06events\x18\x07 \x01(\x0c\x12\x10'
    b'\n\x08position\x18\x08 \x01(\x0c\x12\x0c\n\x04cash\x18\t \x01(\x0c\x12\x0b\n\x03mid\x18\n \x01(\x0c\x12\x12\n\nl'
    b'ast_price\x18\x0b \x01(\x0c"(\n\x08Episodes\x12\r\n\x05first\x18\x01 \x01(\x04\x12\r\n\x05la'
    b'nes\x18\x02 \x01(\r"&\n\tStreamKey\x12\x0b\n\x03low\x18\x01 \x01(\x06\x12\x0c\n\x04high\x18\x02 \x01('
    b'\x06"b\n\x06Quotes\x12\x0b\n\x03bid\x18\x01 \x01(\x0c\x12\x0b\n\x03ask\x18\x02 \x01(\x0c\x12\r\n\x05level\x18\x03'
    b' \x01(\x0c\x12\x17\n\x0frate_after_sale\x18\x04 \x01(\x0c\x12\x16\n\x0erate_after_buy\x18'
    b'\x05 \x01(\x0c"A\n\x06Orders\x12\x0b\n\x03buy\x18\x01 \x01(\x0c\x12\x0c\n\x04sell\x18\x02 \x01(\x0c\x12\x0e\n\x06vo'
    b'lume\x18\x03 \x01(\x0c\x12\x0c\n\x04book\x18\x04 \x01(\x0c"C\n\x06Trades\x12\x0b\n\x03buy\x18\x01 \x01(\x0c\x12'
    b'\x0e\n\x06volume\x18\x02 \x01(\x0c\x12\r\n\x05price\x18\x03 \x01(\x0c\x12\r\n\x05gross\x18\x04 \x01(\x0c""\n'
    b'\x03Leg\x12\r\n\x05ticks\x18\x01 \x01(\r\x12\x0c\n\x04rate\x18\x02 \x01(\x01"\xc0\x01\n\x0cExecutorSp'
    b'ec\x12\x10\n\x08prob_buy\x18\x01 \x01(\x01\x12"\n\x05after\x18\x04 \x01(\x0e2\x13.impactsim.'
    b'v1.After\x12\x0c\n\x04size\x18\x05 \x01(\x01\x12(\n\x08schedule\x18\x06 \x01(\x0e2\x16.impac'
    b'tsim.v1.Schedule\x12\x0f\n\x07urgency\x18\x07 \x01(\x01\x12\x1f\n\x04legs\x18\x08 \x03(\x0b2'
    b'\x11.impactsim.v1.Leg\x12\x10\n\x08patience\x18\n \x01(\r"V\n\nMetaOrde'
    b'rs\x12\x0b\n\x03buy\x18\x01 \x01(\x0c\x12\x0c\n\x04rate\x18\x02 \x01(\x0c\x12\x10\n\x08duration\x18\x03 \x03(\r\x12'
    b'\x0c\n\x04size\x18\x04 \x01(\x01\x12\r\n\x05start\x18\x05 \x03(\r"\x89\x01\n\nAgentSetup\x12\x0c\n\x04n'
    b'ame\x18\x01 \x01(\t\x12(\n\x08episodes\x18\x02 \x01(\x0b2\x16.impactsim.v1.Episo'
    b'des\x12\r\n\x05ticks\x18\x03 \x01(\r\x12$\n\x03key\x18\x04 \x01(\x0b2\x17.impactsim.v1.S'
    b'treamKey\x12\x0e\n\x06params\x18\x05 \x01(\t"\x9b\x02\n\nOpenTrader\x12\'\n\x05setup'
    b'\x18\x01 \x01(\x0b2\x18.impactsim.v1.AgentSetup\x12*\n\tmechanism\x18\x02 '
    b'\x01(\x0e2\x17.impactsim.v1.Mechanism\x12\x15\n\ropening_price\x18\x03 '
    b'\x01(\x01\x12-\n\x0bmeta_orders\x18\x04 \x01(\x0b2\x18.impactsim.v1.MetaOrde'
    b'rs\x12\x10\n\x08is_noise\x18\x05 \x01(\x08\x12\x0c\n\x04kind\x18\x06 \x01(\t\x12,\n\x08executor\x18\x07'
    b' \x01(\x0b2\x1a.impactsim.v1.ExecutorSpec\x12$\n\x04book\x18\x08 \x01(\x0b2\x16'
    b'.impactsim.v1.BookSpec"\xb5\x01\n\x0cTradeRequest\x12\x0c\n\x04tick\x18'
    b'\x01 \x01(\r\x12\x13\n\x0bfundamental\x18\x02 \x01(\x0c\x12$\n\x06quotes\x18\x03 \x01(\x0b2\x14.imp'
    b'actsim.v1.Quotes\x12&\n\x08previous\x18\x04 \x01(\x0b2\x14.impactsim.v'
    b'1.Trades\x12\x0e\n\x06filled\x18\x05 \x01(\x0c\x12$\n\x04book\x18\x06 \x01(\x0b2\x16.impacts'
    b'im.v1.BookView""\n\x0cTraderOpened\x12\x12\n\nknows_book\x18\x01 \x01'
    b'(\x08"\x97\x01\n\tMakerSpec\x12\x0e\n\x06cutoff\x18\x03 \x01(\x01\x12\t\n\x01k\x18\x04 \x01(\x01\x12\x0c\n\x04r'
    b'ate\x18\x05 \x01(\x01\x12\x10\n\x08prob_buy\x18\x06 \x01(\x01\x12\r\n\x05theta\x18\x07 \x01(\x01\x12\x0e\n\x06me'
    b'mory\x18\x08 \x01(\r\x12\x10\n\x08lifetime\x18\n \x01(\x01\x12\x0f\n\x07horizon\x18\x0b \x01(\r\x12\r\n'
    b'\x05depth\x18\x0c \x01(\r"\xc0\x01\n\tOpenMaker\x12\r\n\x05lanes\x18\x01 \x01(\r\x12%\n\x04spe'
    b'c\x18\x02 \x01(\x0b2\x17.impactsim.v1.MakerSpec\x12*\n\tmechanism\x18\x03 '
    b"\x01(\x0e2\x17.impactsim.v1.Mechanism\x12'\n\x05setup\x18\x04 \x01(\x0b2\x18.im"
    b'pactsim.v1.AgentSetup\x12\x14\n\x0comits_levels\x18\x05 \x01(\x08\x12\x12\n\no'
    b'mits_rate\x18\x06 \x01(\x08"$\n\x0bMakerOpened\x12\x15\n\ropening_price\x18'
    b'\x01 \x01(\x01"b\n\x0cQuoteRequest\x12\x0c\n\x04tick\x18\x01 \x01(\r\x12&\n\x08previous\x18'
    b'\x02 \x01(\x0b2\x14.impactsim.v1.Trades\x12\x1c\n\x14previous_fundamen'
    b'tal\x18\x03 \x01(\x0c"J\n\x0cClearRequest\x12\x0c\n\x04tick\x18\x01 \x01(\r\x12\x0e\n\x06volum'
    b'e\x18\x02 \x01(\x0c\x12\x1c\n\x14previous_fundamental\x18\x03 \x01(\x0c"\'\n\x08Clearin'
    b'g\x12\r\n\x05price\x18\x01 \x01(\x0c\x12\x0c\n\x04rate\x18\x02 \x01(\x0c"\x81\x03\n\x07Request\x12\x10\n\x08se'
    b'quence\x18\x01 \x01(\x04\x12\r\n\x05quiet\x18\x02 \x01(\x08\x12\x1a\n\x12allow_mixed_build'
    b's\x18\x04 \x01(\x08\x12-\n\nopen_maker\x18\x0b \x01(\x0b2\x17.impactsim.v1.OpenM'
    b'akerH\x00\x12/\n\x0bopen_trader\x18\x10 \x01(\x0b2\x18.impactsim.v1.OpenT'
    b'raderH\x00\x12+\n\x05quote\x18\x14 \x01(\x0b2\x1a.impactsim.v1.QuoteReque'
    b'stH\x00\x12+\n\x05clear\x18\x18 \x01(\x0b2\x1a.impactsim.v1.ClearRequestH'
    b'\x00\x12+\n\x05trade\x18\x19 \x01(\x0b2\x1a.impactsim.v1.TradeRequestH\x00\x12$'
    b'\n\x05close\x18\x1e \x01(\x0b2\x13.impactsim.v1.CloseH\x00\x12$\n\x05probe\x18\x1f '
    b'\x01(\x0b2\x13.impactsim.v1.ProbeH\x00B\x06\n\x04body"\x07\n\x05Close"\x07\n\x05P'
    b'robe"8\n\x07Replica\x12\n\n\x02id\x18\x01 \x01(\t\x12\x10\n\x08protocol\x18\x02 \x01(\r\x12\x0f\n'
    b'\x07version\x18\x03 \x01(\t"_\n\x07Failure\x12\x0f\n\x07message\x18\x01 \x01(\t\x12\'\n\x04ki'
    b'nd\x18\x02 \x01(\x0e2\x19.impactsim.v1.FailureKind\x12\x0c\n\x04role\x18\x03 \x01('
    b'\t\x12\x0c\n\x04left\x18\x04 \x01(\x08"\xb0\x03\n\x05Reply\x12\x10\n\x08sequence\x18\x01 \x01(\x04\x12(\n\x07f'
    b'ailure\x18\n \x01(\x0b2\x15.impactsim.v1.FailureH\x00\x121\n\x0cmaker_o'
    b'pened\x18\x0b \x01(\x0b2\x19.impactsim.v1.MakerOpenedH\x00\x12/\n\x0bmeta'
    b'_orders\x18\x0c \x01(\x0b2\x18.impactsim.v1.MetaOrdersH\x00\x12&\n\x06quo'
    b'tes\x18\r \x01(\x0b2\x14.impactsim.v1.QuotesH\x00\x12*\n\x08clearing\x18\x0f '
    b'\x01(\x0b2\x16.impactsim.v1.ClearingH\x00\x12&\n\x06orders\x18\x10 \x01(\x0b2\x14.'
    b'impactsim.v1.OrdersH\x00\x123\n\rtrader_opened\x18\x11 \x01(\x0b2\x1a.i'
    b'mpactsim.v1.TraderOpenedH\x00\x12(\n\x07replica\x18\x1d \x01(\x0b2\x15.im'
    b'pactsim.v1.ReplicaH\x00\x12$\n\x05probe\x18\x1f \x01(\x0b2\x13.impactsim.'
    b'v1.ProbeH\x00B\x06\n\x04body*\xb3\x02\n\nBookAction\x12\x1b\n\x17BOOK_ACTION'
    b'_UNSPECIFIED\x10\x00\x12\x15\n\x11BOOK_ACTION_LIMIT\x10\x01\x12\x19\n\x15BOOK_AC'
    b'TION_POST_ONLY\x10\x02\x12#\n\x1fBOOK_ACTION_IMMEDIATE_OR_CAN'
    b'CEL\x10\x03\x12\x1c\n\x18BOOK_ACTION_FILL_OR_KILL\x10\x04\x12\x16\n\x12BOOK_ACTI'
    b'ON_MARKET\x10\x05\x12\x16\n\x12BOOK_ACTION_CANCEL\x10\x06\x12\x16\n\x12BOOK_ACTI'
    b'ON_MODIFY\x10\x07\x12\x1a\n\x16BOOK_ACTION_CANCEL_ALL\x10\x08\x12\x16\n\x12BOOK_'
    b'ACTION_REDUCE\x10\t\x12\x17\n\x13BOOK_ACTION_EXECUTE\x10\n*\xdd\x01\n\rBoo'
    b'kEventKind\x12\x1f\n\x1bBOOK_EVENT_KIND_UNSPECIFIED\x10\x00\x12\x1a\n\x16B'
    b'OOK_EVENT_KIND_RESTED\x10\x01\x12\x1a\n\x16BOOK_EVENT_KIND_TRADE'
    b'D\x10\x02\x12\x1b\n\x17BOOK_EVENT_KIND_REDUCED\x10\x03\x12\x1b\n\x17BOOK_EVENT_K'
    b'IND_REMOVED\x10\x04\x12\x1b\n\x17BOOK_EVENT_KIND_DROPPED\x10\x05\x12\x1c\n\x18BO'
    b'OK_EVENT_KIND_REJECTED\x10\x06*\xcf\x03\n\nBookReason\x12\x1b\n\x17BOOK_'
    b'REASON_UNSPECIFIED\x10\x00\x12\x19\n\x15BOOK_REASON_CANCELLED\x10\x01\x12'
    b'\x18\n\x14BOOK_REASON_REPLACED\x10\x02\x12\x1a\n\x16BOOK_REASON_SELF_TR'
    b'ADE\x10\x03\x12\x17\n\x13BOOK_REASON_EXPIRED\x10\x04\x12\x18\n\x14BOOK_REASON_UN'
    b'FILLED\x10\x05\x12\x1b\n\x17BOOK_REASON_WOULD_TRADE\x10\x06\x12\x18\n\x14BOOK_RE'
    b'ASON_BAD_SIZE\x10\x07\x12\x18\n\x14BOOK_REASON_BAD_SIDE\x10\x08\x12\x18\n\x14BOO'
    b'K_REASON_BAD_TYPE\x10\t\x12\x1b\n\x17BOOK_REASON_REPEATED_ID\x10\n'
    b'\x12\x1f\n\x1bBOOK_REASON_TOO_MANY_ORDERS\x10\x0b\x12\x18\n\x14BOOK_REASON'
    b'_OFF_GRID\x10\x0c\x12\x18\n\x14BOOK_REASON_BAD_TIME\x10\r\x12\x17\n\x13BOOK_RE'
    b'ASON_OPENING\x10\x0e\x12\x14\n\x10BOOK_REASON_MADE\x10\x0f\x12\x14\n\x10BOOK_REA'
    b'SON_TOOK\x10\x10*i\n\tMechanism\x12\x19\n\x15MECHANISM_UNSPECIFIED'
    b'\x10\x00\x12\x18\n\x14MECHANISM_SEQUENTIAL\x10\x01\x12\x13\n\x0fMECHANISM_BATCH\x10'
    b'\x02\x12\x12\n\x0eMECHANISM_BOOK\x10\x03*A\n\x05After\x12\x15\n\x11AFTER_UNSPECIF'
    b'IED\x10\x00\x12\x0e\n\nAFTER_STOP\x10\x01\x12\x11\n\rAFTER_REVERSE\x10\x02*\x86\x01\n\x08Sch'
    b'edule\x12\x18\n\x14SCHEDULE_UNSPECIFIED\x10\x00\x12\x15\n\x11SCHEDULE_CONS'
    b'TANT\x10\x01\x12\x19\n\x15SCHEDULE_FRONT_LOADED\x10\x02\x12\x1b\n\x17SCHEDULE_AL'
    b'MGREN_CHRISS\x10\x03\x12\x11\n\rSCHEDULE_LEGS\x10\x04*r\n\x0bFailureKind'
    b'\x12\x1c\n\x18FAILURE_KIND_UNSPECIFIED\x10\x00\x12\x15\n\x11FAILURE_KIND_L'
    b'OST\x10\x01\x12\x17\n\x13FAILURE_KIND_ABSENT\x10\x02\x12\x15\n\x11FAILURE_KIND_L'
    b'ATE\x10\x03b\x06proto3'
)

BOOK_ACTION_UNSPECIFIED = 0
BOOK_ACTION_LIMIT = 1
BOOK_ACTION_POST_ONLY = 2
BOOK_ACTION_IMMEDIATE_OR_CANCEL = 3
BOOK_ACTION_FILL_OR_KILL = 4
BOOK_ACTION_MARKET = 5
BOOK_ACTION_CANCEL = 6
BOOK_ACTION_MODIFY = 7
BOOK_ACTION_CANCEL_ALL = 8
BOOK_ACTION_REDUCE = 9
BOOK_ACTION_EXECUTE = 10
BOOK_EVENT_KIND_UNSPECIFIED = 0
BOOK_EVENT_KIND_RESTED = 1
BOOK_EVENT_KIND_TRADED = 2
BOOK_EVENT_KIND_REDUCED = 3
BOOK_EVENT_KIND_REMOVED = 4
BOOK_EVENT_KIND_DROPPED = 5
BOOK_EVENT_KIND_REJECTED = 6
BOOK_REASON_UNSPECIFIED = 0
BOOK_REASON_CANCELLED = 1
BOOK_REASON_REPLACED = 2
BOOK_REASON_SELF_TRADE = 3
BOOK_REASON_EXPIRED = 4
BOOK_REASON_UNFILLED = 5
BOOK_REASON_WOULD_TRADE = 6
BOOK_REASON_BAD_SIZE = 7
BOOK_REASON_BAD_SIDE = 8
BOOK_REASON_BAD_TYPE = 9
BOOK_REASON_REPEATED_ID = 10
BOOK_REASON_TOO_MANY_ORDERS = 11
BOOK_REASON_OFF_GRID = 12
BOOK_REASON_BAD_TIME = 13
BOOK_REASON_OPENING = 14
BOOK_REASON_MADE = 15
BOOK_REASON_TOOK = 16
MECHANISM_UNSPECIFIED = 0
MECHANISM_SEQUENTIAL = 1
MECHANISM_BATCH = 2
MECHANISM_BOOK = 3
AFTER_UNSPECIFIED = 0
AFTER_STOP = 1
AFTER_REVERSE = 2
SCHEDULE_UNSPECIFIED = 0
SCHEDULE_CONSTANT = 1
SCHEDULE_FRONT_LOADED = 2
SCHEDULE_ALMGREN_CHRISS = 3
SCHEDULE_LEGS = 4
FAILURE_KIND_UNSPECIFIED = 0
FAILURE_KIND_LOST = 1
FAILURE_KIND_ABSENT = 2
FAILURE_KIND_LATE = 3
BookSpec = message_factory.GetMessageClass(_FILE.message_types_by_name['BookSpec'])
BookView = message_factory.GetMessageClass(_FILE.message_types_by_name['BookView'])
Episodes = message_factory.GetMessageClass(_FILE.message_types_by_name['Episodes'])
StreamKey = message_factory.GetMessageClass(_FILE.message_types_by_name['StreamKey'])
Quotes = message_factory.GetMessageClass(_FILE.message_types_by_name['Quotes'])
Orders = message_factory.GetMessageClass(_FILE.message_types_by_name['Orders'])
Trades = message_factory.GetMessageClass(_FILE.message_types_by_name['Trades'])
Leg = message_factory.GetMessageClass(_FILE.message_types_by_name['Leg'])
ExecutorSpec = message_factory.GetMessageClass(_FILE.message_types_by_name['ExecutorSpec'])
MetaOrders = message_factory.GetMessageClass(_FILE.message_types_by_name['MetaOrders'])
AgentSetup = message_factory.GetMessageClass(_FILE.message_types_by_name['AgentSetup'])
OpenTrader = message_factory.GetMessageClass(_FILE.message_types_by_name['OpenTrader'])
TradeRequest = message_factory.GetMessageClass(_FILE.message_types_by_name['TradeRequest'])
TraderOpened = message_factory.GetMessageClass(_FILE.message_types_by_name['TraderOpened'])
MakerSpec = message_factory.GetMessageClass(_FILE.message_types_by_name['MakerSpec'])
OpenMaker = message_factory.GetMessageClass(_FILE.message_types_by_name['OpenMaker'])
MakerOpened = message_factory.GetMessageClass(_FILE.message_types_by_name['MakerOpened'])
QuoteRequest = message_factory.GetMessageClass(_FILE.message_types_by_name['QuoteRequest'])
ClearRequest = message_factory.GetMessageClass(_FILE.message_types_by_name['ClearRequest'])
Clearing = message_factory.GetMessageClass(_FILE.message_types_by_name['Clearing'])
Request = message_factory.GetMessageClass(_FILE.message_types_by_name['Request'])
Close = message_factory.GetMessageClass(_FILE.message_types_by_name['Close'])
Probe = message_factory.GetMessageClass(_FILE.message_types_by_name['Probe'])
Replica = message_factory.GetMessageClass(_FILE.message_types_by_name['Replica'])
Failure = message_factory.GetMessageClass(_FILE.message_types_by_name['Failure'])
Reply = message_factory.GetMessageClass(_FILE.message_types_by_name['Reply'])
