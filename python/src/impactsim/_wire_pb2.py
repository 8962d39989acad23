# Generated from proto/ by python/generate.py. Do not edit.

from google.protobuf import descriptor_pool, message_factory

_FILE = descriptor_pool.DescriptorPool().AddSerializedFile(
    b'\n\x0bagent.proto\x12\x0cimpactsim.v1"(\n\x08Episodes\x12\r\n\x05first'
    b'\x18\x01 \x01(\x04\x12\r\n\x05lanes\x18\x02 \x01(\r"&\n\tStreamKey\x12\x0b\n\x03low\x18\x01 \x01(\x06\x12'
    b'\x0c\n\x04high\x18\x02 \x01(\x06"b\n\x06Quotes\x12\x0b\n\x03bid\x18\x01 \x01(\x0c\x12\x0b\n\x03ask\x18\x02 \x01('
    b'\x0c\x12\r\n\x05level\x18\x03 \x01(\x0c\x12\x17\n\x0frate_after_sale\x18\x04 \x01(\x0c\x12\x16\n\x0erat'
    b'e_after_buy\x18\x05 \x01(\x0c"3\n\x06Orders\x12\x0b\n\x03buy\x18\x01 \x01(\x0c\x12\x0c\n\x04sell'
    b'\x18\x02 \x01(\x0c\x12\x0e\n\x06volume\x18\x03 \x01(\x0c"4\n\x06Trades\x12\x0b\n\x03buy\x18\x01 \x01(\x0c\x12\x0e\n'
    b'\x06volume\x18\x02 \x01(\x0c\x12\r\n\x05price\x18\x03 \x01(\x0c""\n\x03Leg\x12\r\n\x05ticks\x18\x01 \x01'
    b'(\r\x12\x0c\n\x04rate\x18\x02 \x01(\x01"\xae\x01\n\x0cExecutorSpec\x12\x10\n\x08prob_buy\x18\x01 '
    b'\x01(\x01\x12"\n\x05after\x18\x04 \x01(\x0e2\x13.impactsim.v1.After\x12\x0c\n\x04size\x18'
    b'\x05 \x01(\x01\x12(\n\x08schedule\x18\x06 \x01(\x0e2\x16.impactsim.v1.Schedule\x12'
    b'\x0f\n\x07urgency\x18\x07 \x01(\x01\x12\x1f\n\x04legs\x18\x08 \x03(\x0b2\x11.impactsim.v1.Le'
    b'g"V\n\nMetaOrders\x12\x0b\n\x03buy\x18\x01 \x01(\x0c\x12\x0c\n\x04rate\x18\x02 \x01(\x0c\x12\x10\n\x08du'
    b'ration\x18\x03 \x03(\r\x12\x0c\n\x04size\x18\x04 \x01(\x01\x12\r\n\x05start\x18\x05 \x03(\r"\x89\x01\n\nAg'
    b'entSetup\x12\x0c\n\x04name\x18\x01 \x01(\t\x12(\n\x08episodes\x18\x02 \x01(\x0b2\x16.impac'
    b'tsim.v1.Episodes\x12\r\n\x05ticks\x18\x03 \x01(\r\x12$\n\x03key\x18\x04 \x01(\x0b2\x17.i'
    b'mpactsim.v1.StreamKey\x12\x0e\n\x06params\x18\x05 \x01(\t"\xf5\x01\n\nOpenTr'
    b"ader\x12'\n\x05setup\x18\x01 \x01(\x0b2\x18.impactsim.v1.AgentSetup\x12*\n"
    b'\tmechanism\x18\x02 \x01(\x0e2\x17.impactsim.v1.Mechanism\x12\x15\n\rope'
    b'ning_price\x18\x03 \x01(\x01\x12-\n\x0bmeta_orders\x18\x04 \x01(\x0b2\x18.impactsi'
    b'm.v1.MetaOrders\x12\x10\n\x08is_noise\x18\x05 \x01(\x08\x12\x0c\n\x04kind\x18\x06 \x01(\t\x12'
    b',\n\x08executor\x18\x07 \x01(\x0b2\x1a.impactsim.v1.ExecutorSpec"\x8f\x01'
    b'\n\x0cTradeRequest\x12\x0c\n\x04tick\x18\x01 \x01(\r\x12\x13\n\x0bfundamental\x18\x02 \x01('
    b'\x0c\x12$\n\x06quotes\x18\x03 \x01(\x0b2\x14.impactsim.v1.Quotes\x12&\n\x08previ'
    b'ous\x18\x04 \x01(\x0b2\x14.impactsim.v1.Trades\x12\x0e\n\x06filled\x18\x05 \x01(\x0c"'
    b'\x88\x01\n\tMakerSpec\x12\x0e\n\x06cutoff\x18\x03 \x01(\x01\x12\t\n\x01k\x18\x04 \x01(\x01\x12\x0c\n\x04rate'
    b'\x18\x05 \x01(\x01\x12\x10\n\x08prob_buy\x18\x06 \x01(\x01\x12\r\n\x05theta\x18\x07 \x01(\x01\x12\x0e\n\x06memor'
    b'y\x18\x08 \x01(\r\x12\x10\n\x08lifetime\x18\n \x01(\x01\x12\x0f\n\x07horizon\x18\x0b \x01(\r"\x96\x01\n\tO'
    b'penMaker\x12\r\n\x05lanes\x18\x01 \x01(\r\x12%\n\x04spec\x18\x02 \x01(\x0b2\x17.impactsi'
    b'm.v1.MakerSpec\x12*\n\tmechanism\x18\x03 \x01(\x0e2\x17.impactsim.v1'
    b".Mechanism\x12'\n\x05setup\x18\x04 \x01(\x0b2\x18.impactsim.v1.AgentSe"
    b'tup"$\n\x0bMakerOpened\x12\x15\n\ropening_price\x18\x01 \x01(\x01"b\n\x0cQuo'
    b'teRequest\x12\x0c\n\x04tick\x18\x01 \x01(\r\x12&\n\x08previous\x18\x02 \x01(\x0b2\x14.impa'
    b'ctsim.v1.Trades\x12\x1c\n\x14previous_fundamental\x18\x03 \x01(\x0c"J\n'
    b'\x0cClearRequest\x12\x0c\n\x04tick\x18\x01 \x01(\r\x12\x0e\n\x06volume\x18\x02 \x01(\x0c\x12\x1c\n\x14p'
    b'revious_fundamental\x18\x03 \x01(\x0c"\'\n\x08Clearing\x12\r\n\x05price\x18\x01'
    b' \x01(\x0c\x12\x0c\n\x04rate\x18\x02 \x01(\x0c"\x81\x03\n\x07Request\x12\x10\n\x08sequence\x18\x01 \x01(\x04'
    b'\x12\r\n\x05quiet\x18\x02 \x01(\x08\x12\x1a\n\x12allow_mixed_builds\x18\x04 \x01(\x08\x12-\n\no'
    b'pen_maker\x18\x0b \x01(\x0b2\x17.impactsim.v1.OpenMakerH\x00\x12/\n\x0bop'
    b'en_trader\x18\x10 \x01(\x0b2\x18.impactsim.v1.OpenTraderH\x00\x12+\n\x05q'
    b'uote\x18\x14 \x01(\x0b2\x1a.impactsim.v1.QuoteRequestH\x00\x12+\n\x05clea'
    b'r\x18\x18 \x01(\x0b2\x1a.impactsim.v1.ClearRequestH\x00\x12+\n\x05trade\x18\x19'
    b' \x01(\x0b2\x1a.impactsim.v1.TradeRequestH\x00\x12$\n\x05close\x18\x1e \x01('
    b'\x0b2\x13.impactsim.v1.CloseH\x00\x12$\n\x05probe\x18\x1f \x01(\x0b2\x13.impact'
    b'sim.v1.ProbeH\x00B\x06\n\x04body"\x07\n\x05Close"\x07\n\x05Probe"8\n\x07Repl'
    b'ica\x12\n\n\x02id\x18\x01 \x01(\t\x12\x10\n\x08protocol\x18\x02 \x01(\r\x12\x0f\n\x07version\x18\x03 \x01'
    b'(\t"_\n\x07Failure\x12\x0f\n\x07message\x18\x01 \x01(\t\x12\'\n\x04kind\x18\x02 \x01(\x0e2\x19.i'
    b'mpactsim.v1.FailureKind\x12\x0c\n\x04role\x18\x03 \x01(\t\x12\x0c\n\x04left\x18\x04 '
    b'\x01(\x08"\xfb\x02\n\x05Reply\x12\x10\n\x08sequence\x18\x01 \x01(\x04\x12(\n\x07failure\x18\n \x01(\x0b'
    b'2\x15.impactsim.v1.FailureH\x00\x121\n\x0cmaker_opened\x18\x0b \x01(\x0b2'
    b'\x19.impactsim.v1.MakerOpenedH\x00\x12/\n\x0bmeta_orders\x18\x0c \x01('
    b'\x0b2\x18.impactsim.v1.MetaOrdersH\x00\x12&\n\x06quotes\x18\r \x01(\x0b2\x14.'
    b'impactsim.v1.QuotesH\x00\x12*\n\x08clearing\x18\x0f \x01(\x0b2\x16.impact'
    b'sim.v1.ClearingH\x00\x12&\n\x06orders\x18\x10 \x01(\x0b2\x14.impactsim.v1'
    b'.OrdersH\x00\x12(\n\x07replica\x18\x1d \x01(\x0b2\x15.impactsim.v1.Replic'
    b'aH\x00\x12$\n\x05probe\x18\x1f \x01(\x0b2\x13.impactsim.v1.ProbeH\x00B\x06\n\x04bod'
    b'y*U\n\tMechanism\x12\x19\n\x15MECHANISM_UNSPECIFIED\x10\x00\x12\x18\n\x14MEC'
    b'HANISM_SEQUENTIAL\x10\x01\x12\x13\n\x0fMECHANISM_BATCH\x10\x02*A\n\x05Afte'
    b'r\x12\x15\n\x11AFTER_UNSPECIFIED\x10\x00\x12\x0e\n\nAFTER_STOP\x10\x01\x12\x11\n\rAFTE'
    b'R_REVERSE\x10\x02*\x86\x01\n\x08Schedule\x12\x18\n\x14SCHEDULE_UNSPECIFIED'
    b'\x10\x00\x12\x15\n\x11SCHEDULE_CONSTANT\x10\x01\x12\x19\n\x15SCHEDULE_FRONT_LOAD'
    b'ED\x10\x02\x12\x1b\n\x17SCHEDULE_ALMGREN_CHRISS\x10\x03\x12\x11\n\rSCHEDULE_LE'
    b'GS\x10\x04*r\n\x0bFailureKind\x12\x1c\n\x18FAILURE_KIND_UNSPECIFIED\x10'
    b'\x00\x12\x15\n\x11FAILURE_KIND_LOST\x10\x01\x12\x17\n\x13FAILURE_KIND_ABSENT\x10'
    b'\x02\x12\x15\n\x11FAILURE_KIND_LATE\x10\x03b\x06proto3'
)

MECHANISM_UNSPECIFIED = 0
MECHANISM_SEQUENTIAL = 1
MECHANISM_BATCH = 2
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
