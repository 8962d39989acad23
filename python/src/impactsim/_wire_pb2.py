# Generated from proto/ by python/generate.py. Do not edit.

from google.protobuf import descriptor_pool, message_factory

_FILE = descriptor_pool.DescriptorPool().AddSerializedFile(
    b'\n\x0bagent.proto\x12\x0cimpactsim.v1"(\n\x08Episodes\x12\r\n\x05first'
    b'\x18\x01 \x01(\x04\x12\r\n\x05lanes\x18\x02 \x01(\r"&\n\tStreamKey\x12\x0b\n\x03low\x18\x01 \x01(\x06\x12'
    b'\x0c\n\x04high\x18\x02 \x01(\x06"b\n\x06Quotes\x12\x0b\n\x03bid\x18\x01 \x01(\x0c\x12\x0b\n\x03ask\x18\x02 \x01('
    b'\x0c\x12\r\n\x05level\x18\x03 \x01(\x0c\x12\x17\n\x0frate_after_sale\x18\x04 \x01(\x0c\x12\x16\n\x0erat'
    b'e_after_buy\x18\x05 \x01(\x0c"A\n\x06Orders\x12\x0b\n\x03buy\x18\x01 \x01(\x0c\x12\x0c\n\x04sell'
    b'\x18\x02 \x01(\x0c\x12\x0e\n\x06volume\x18\x03 \x01(\x0c\x12\x0c\n\x04book\x18\x04 \x01(\x0c"C\n\x06Trades\x12\x0b'
    b'\n\x03buy\x18\x01 \x01(\x0c\x12\x0e\n\x06volume\x18\x02 \x01(\x0c\x12\r\n\x05price\x18\x03 \x01(\x0c\x12\r\n\x05gr'
    b'oss\x18\x04 \x01(\x0c""\n\x03Leg\x12\r\n\x05ticks\x18\x01 \x01(\r\x12\x0c\n\x04rate\x18\x02 \x01(\x01"\xc0\x01'
    b'\n\x0cExecutorSpec\x12\x10\n\x08prob_buy\x18\x01 \x01(\x01\x12"\n\x05after\x18\x04 \x01(\x0e2'
    b'\x13.impactsim.v1.After\x12\x0c\n\x04size\x18\x05 \x01(\x01\x12(\n\x08schedule\x18\x06'
    b' \x01(\x0e2\x16.impactsim.v1.Schedule\x12\x0f\n\x07urgency\x18\x07 \x01(\x01\x12\x1f\n'
    b'\x04legs\x18\x08 \x03(\x0b2\x11.impactsim.v1.Leg\x12\x10\n\x08patience\x18\n \x01(\r'
    b'"V\n\nMetaOrders\x12\x0b\n\x03buy\x18\x01 \x01(\x0c\x12\x0c\n\x04rate\x18\x02 \x01(\x0c\x12\x10\n\x08dur'
    b'ation\x18\x03 \x03(\r\x12\x0c\n\x04size\x18\x04 \x01(\x01\x12\r\n\x05start\x18\x05 \x03(\r"\x89\x01\n\nAge'
    b'ntSetup\x12\x0c\n\x04name\x18\x01 \x01(\t\x12(\n\x08episodes\x18\x02 \x01(\x0b2\x16.impact'
    b'sim.v1.Episodes\x12\r\n\x05ticks\x18\x03 \x01(\r\x12$\n\x03key\x18\x04 \x01(\x0b2\x17.im'
    b'pactsim.v1.StreamKey\x12\x0e\n\x06params\x18\x05 \x01(\t"\xf5\x01\n\nOpenTra'
    b"der\x12'\n\x05setup\x18\x01 \x01(\x0b2\x18.impactsim.v1.AgentSetup\x12*\n\t"
    b'mechanism\x18\x02 \x01(\x0e2\x17.impactsim.v1.Mechanism\x12\x15\n\ropen'
    b'ing_price\x18\x03 \x01(\x01\x12-\n\x0bmeta_orders\x18\x04 \x01(\x0b2\x18.impactsim'
    b'.v1.MetaOrders\x12\x10\n\x08is_noise\x18\x05 \x01(\x08\x12\x0c\n\x04kind\x18\x06 \x01(\t\x12,'
    b'\n\x08executor\x18\x07 \x01(\x0b2\x1a.impactsim.v1.ExecutorSpec"\x8f\x01\n'
    b'\x0cTradeRequest\x12\x0c\n\x04tick\x18\x01 \x01(\r\x12\x13\n\x0bfundamental\x18\x02 \x01(\x0c'
    b'\x12$\n\x06quotes\x18\x03 \x01(\x0b2\x14.impactsim.v1.Quotes\x12&\n\x08previo'
    b'us\x18\x04 \x01(\x0b2\x14.impactsim.v1.Trades\x12\x0e\n\x06filled\x18\x05 \x01(\x0c"\x97'
    b'\x01\n\tMakerSpec\x12\x0e\n\x06cutoff\x18\x03 \x01(\x01\x12\t\n\x01k\x18\x04 \x01(\x01\x12\x0c\n\x04rate\x18'
    b'\x05 \x01(\x01\x12\x10\n\x08prob_buy\x18\x06 \x01(\x01\x12\r\n\x05theta\x18\x07 \x01(\x01\x12\x0e\n\x06memory'
    b'\x18\x08 \x01(\r\x12\x10\n\x08lifetime\x18\n \x01(\x01\x12\x0f\n\x07horizon\x18\x0b \x01(\r\x12\r\n\x05dep'
    b'th\x18\x0c \x01(\r"\x96\x01\n\tOpenMaker\x12\r\n\x05lanes\x18\x01 \x01(\r\x12%\n\x04spec\x18\x02 '
    b'\x01(\x0b2\x17.impactsim.v1.MakerSpec\x12*\n\tmechanism\x18\x03 \x01(\x0e2'
    b"\x17.impactsim.v1.Mechanism\x12'\n\x05setup\x18\x04 \x01(\x0b2\x18.impact"
    b'sim.v1.AgentSetup"$\n\x0bMakerOpened\x12\x15\n\ropening_pric'
    b'e\x18\x01 \x01(\x01"b\n\x0cQuoteRequest\x12\x0c\n\x04tick\x18\x01 \x01(\r\x12&\n\x08previou'
    b's\x18\x02 \x01(\x0b2\x14.impactsim.v1.Trades\x12\x1c\n\x14previous_fundam'
    b'ental\x18\x03 \x01(\x0c"J\n\x0cClearRequest\x12\x0c\n\x04tick\x18\x01 \x01(\r\x12\x0e\n\x06vol'
    b'ume\x18\x02 \x01(\x0c\x12\x1c\n\x14previous_fundamental\x18\x03 \x01(\x0c"\'\n\x08Clear'
    b'ing\x12\r\n\x05price\x18\x01 \x01(\x0c\x12\x0c\n\x04rate\x18\x02 \x01(\x0c"\x81\x03\n\x07Request\x12\x10\n\x08'
    b'sequence\x18\x01 \x01(\x04\x12\r\n\x05quiet\x18\x02 \x01(\x08\x12\x1a\n\x12allow_mixed_bui'
    b'lds\x18\x04 \x01(\x08\x12-\n\nopen_maker\x18\x0b \x01(\x0b2\x17.impactsim.v1.Ope'
    b'nMakerH\x00\x12/\n\x0bopen_trader\x18\x10 \x01(\x0b2\x18.impactsim.v1.Ope'
    b'nTraderH\x00\x12+\n\x05quote\x18\x14 \x01(\x0b2\x1a.impactsim.v1.QuoteReq'
    b'uestH\x00\x12+\n\x05clear\x18\x18 \x01(\x0b2\x1a.impactsim.v1.ClearReques'
    b'tH\x00\x12+\n\x05trade\x18\x19 \x01(\x0b2\x1a.impactsim.v1.TradeRequestH\x00'
    b'\x12$\n\x05close\x18\x1e \x01(\x0b2\x13.impactsim.v1.CloseH\x00\x12$\n\x05probe\x18'
    b'\x1f \x01(\x0b2\x13.impactsim.v1.ProbeH\x00B\x06\n\x04body"\x07\n\x05Close"\x07\n'
    b'\x05Probe"8\n\x07Replica\x12\n\n\x02id\x18\x01 \x01(\t\x12\x10\n\x08protocol\x18\x02 \x01(\r\x12'
    b'\x0f\n\x07version\x18\x03 \x01(\t"_\n\x07Failure\x12\x0f\n\x07message\x18\x01 \x01(\t\x12\'\n\x04'
    b'kind\x18\x02 \x01(\x0e2\x19.impactsim.v1.FailureKind\x12\x0c\n\x04role\x18\x03 '
    b'\x01(\t\x12\x0c\n\x04left\x18\x04 \x01(\x08"\xfb\x02\n\x05Reply\x12\x10\n\x08sequence\x18\x01 \x01(\x04\x12(\n'
    b'\x07failure\x18\n \x01(\x0b2\x15.impactsim.v1.FailureH\x00\x121\n\x0cmaker'
    b'_opened\x18\x0b \x01(\x0b2\x19.impactsim.v1.MakerOpenedH\x00\x12/\n\x0bme'
    b'ta_orders\x18\x0c \x01(\x0b2\x18.impactsim.v1.MetaOrdersH\x00\x12&\n\x06q'
    b'uotes\x18\r \x01(\x0b2\x14.impactsim.v1.QuotesH\x00\x12*\n\x08clearing\x18'
    b'\x0f \x01(\x0b2\x16.impactsim.v1.ClearingH\x00\x12&\n\x06orders\x18\x10 \x01(\x0b2'
    b'\x14.impactsim.v1.OrdersH\x00\x12(\n\x07replica\x18\x1d \x01(\x0b2\x15.impac'
    b'tsim.v1.ReplicaH\x00\x12$\n\x05probe\x18\x1f \x01(\x0b2\x13.impactsim.v1.'
    b'ProbeH\x00B\x06\n\x04body*i\n\tMechanism\x12\x19\n\x15MECHANISM_UNSPEC'
    b'IFIED\x10\x00\x12\x18\n\x14MECHANISM_SEQUENTIAL\x10\x01\x12\x13\n\x0fMECHANISM_B'
    b'ATCH\x10\x02\x12\x12\n\x0eMECHANISM_BOOK\x10\x03*A\n\x05After\x12\x15\n\x11AFTER_UNS'
    b'PECIFIED\x10\x00\x12\x0e\n\nAFTER_STOP\x10\x01\x12\x11\n\rAFTER_REVERSE\x10\x02*\x86\x01'
    b'\n\x08Schedule\x12\x18\n\x14SCHEDULE_UNSPECIFIED\x10\x00\x12\x15\n\x11SCHEDULE'
    b'_CONSTANT\x10\x01\x12\x19\n\x15SCHEDULE_FRONT_LOADED\x10\x02\x12\x1b\n\x17SCHEDU'
    b'LE_ALMGREN_CHRISS\x10\x03\x12\x11\n\rSCHEDULE_LEGS\x10\x04*r\n\x0bFailur'
    b'eKind\x12\x1c\n\x18FAILURE_KIND_UNSPECIFIED\x10\x00\x12\x15\n\x11FAILURE_K'
    b'IND_LOST\x10\x01\x12\x17\n\x13FAILURE_KIND_ABSENT\x10\x02\x12\x15\n\x11FAILURE_K'
    b'IND_LATE\x10\x03b\x06proto3'
)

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
