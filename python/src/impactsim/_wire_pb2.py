# Generated from proto/ by python/generate.py. Do not edit.

from google.protobuf import descriptor_pool, message_factory

_FILE = descriptor_pool.DescriptorPool().AddSerializedFile(
    b'\n\x0bagent.proto\x12\x0cimpactsim.v1"(\n\x08Episodes\x12\r\n\x05first'
    b'\x18\x01 \x01(\x04\x12\r\n\x05lanes\x18\x02 \x01(\r"&\n\tStreamKey\x12\x0b\n\x03low\x18\x01 \x01(\x06\x12'
    b'\x0c\n\x04high\x18\x02 \x01(\x06"b\n\x06Quotes\x12\x0b\n\x03bid\x18\x01 \x01(\x0c\x12\x0b\n\x03ask\x18\x02 \x01('
    b'\x0c\x12\r\n\x05level\x18\x03 \x01(\x0c\x12\x17\n\x0frate_after_sale\x18\x04 \x01(\x0c\x12\x16\n\x0erat'
    b'e_after_buy\x18\x05 \x01(\x0c"3\n\x06Orders\x12\x0b\n\x03buy\x18\x01 \x01(\x0c\x12\x0c\n\x04sell'
    b'\x18\x02 \x01(\x0c\x12\x0e\n\x06volume\x18\x03 \x01(\x0c"4\n\x06Trades\x12\x0b\n\x03buy\x18\x01 \x01(\x0c\x12\x0e\n'
    b'\x06volume\x18\x02 \x01(\x0c\x12\r\n\x05price\x18\x03 \x01(\x0c"V\n\nMetaOrders\x12\x0b\n\x03bu'
    b'y\x18\x01 \x01(\x0c\x12\x0c\n\x04rate\x18\x02 \x01(\x0c\x12\x10\n\x08duration\x18\x03 \x03(\r\x12\x0c\n\x04size\x18'
    b'\x04 \x01(\x01\x12\r\n\x05start\x18\x05 \x03(\r"\x89\x01\n\nAgentSetup\x12\x0c\n\x04name\x18\x01 \x01('
    b'\t\x12(\n\x08episodes\x18\x02 \x01(\x0b2\x16.impactsim.v1.Episodes\x12\r\n\x05t'
    b'icks\x18\x03 \x01(\r\x12$\n\x03key\x18\x04 \x01(\x0b2\x17.impactsim.v1.StreamKey'
    b'\x12\x0e\n\x06params\x18\x05 \x01(\t"\xc7\x01\n\nOpenTrader\x12\'\n\x05setup\x18\x01 \x01(\x0b2\x18'
    b'.impactsim.v1.AgentSetup\x12*\n\tmechanism\x18\x02 \x01(\x0e2\x17.im'
    b'pactsim.v1.Mechanism\x12\x15\n\ropening_price\x18\x03 \x01(\x01\x12-\n\x0bm'
    b'eta_orders\x18\x04 \x01(\x0b2\x18.impactsim.v1.MetaOrders\x12\x10\n\x08is'
    b'_noise\x18\x05 \x01(\x08\x12\x0c\n\x04kind\x18\x06 \x01(\t"\x8f\x01\n\x0cTradeRequest\x12\x0c\n\x04t'
    b'ick\x18\x01 \x01(\r\x12\x13\n\x0bfundamental\x18\x02 \x01(\x0c\x12$\n\x06quotes\x18\x03 \x01(\x0b2\x14'
    b'.impactsim.v1.Quotes\x12&\n\x08previous\x18\x04 \x01(\x0b2\x14.impacts'
    b'im.v1.Trades\x12\x0e\n\x06filled\x18\x05 \x01(\x0c"e\n\tMakerSpec\x12\x0e\n\x06cut'
    b'off\x18\x03 \x01(\x01\x12\t\n\x01k\x18\x04 \x01(\x01\x12\x0c\n\x04rate\x18\x05 \x01(\x01\x12\x10\n\x08prob_buy\x18\x06'
    b' \x01(\x01\x12\r\n\x05theta\x18\x07 \x01(\x01\x12\x0e\n\x06memory\x18\x08 \x01(\r"\x96\x01\n\tOpenMake'
    b'r\x12\r\n\x05lanes\x18\x01 \x01(\r\x12%\n\x04spec\x18\x02 \x01(\x0b2\x17.impactsim.v1.Ma'
    b'kerSpec\x12*\n\tmechanism\x18\x03 \x01(\x0e2\x17.impactsim.v1.Mechan'
    b'ism\x12\'\n\x05setup\x18\x04 \x01(\x0b2\x18.impactsim.v1.AgentSetup"$\n\x0b'
    b'MakerOpened\x12\x15\n\ropening_price\x18\x01 \x01(\x01"D\n\x0cQuoteReque'
    b'st\x12\x0c\n\x04tick\x18\x01 \x01(\r\x12&\n\x08previous\x18\x02 \x01(\x0b2\x14.impactsim.v'
    b'1.Trades",\n\x0cClearRequest\x12\x0c\n\x04tick\x18\x01 \x01(\r\x12\x0e\n\x06volume'
    b'\x18\x02 \x01(\x0c"\'\n\x08Clearing\x12\r\n\x05price\x18\x01 \x01(\x0c\x12\x0c\n\x04rate\x18\x02 \x01(\x0c"'
    b'\x81\x03\n\x07Request\x12\x10\n\x08sequence\x18\x01 \x01(\x04\x12\r\n\x05quiet\x18\x02 \x01(\x08\x12\x1a\n\x12'
    b'allow_mixed_builds\x18\x04 \x01(\x08\x12-\n\nopen_maker\x18\x0b \x01(\x0b2\x17.i'
    b'mpactsim.v1.OpenMakerH\x00\x12/\n\x0bopen_trader\x18\x10 \x01(\x0b2\x18.i'
    b'mpactsim.v1.OpenTraderH\x00\x12+\n\x05quote\x18\x14 \x01(\x0b2\x1a.impact'
    b'sim.v1.QuoteRequestH\x00\x12+\n\x05clear\x18\x18 \x01(\x0b2\x1a.impactsim'
    b'.v1.ClearRequestH\x00\x12+\n\x05trade\x18\x19 \x01(\x0b2\x1a.impactsim.v1'
    b'.TradeRequestH\x00\x12$\n\x05close\x18\x1e \x01(\x0b2\x13.impactsim.v1.Cl'
    b'oseH\x00\x12$\n\x05probe\x18\x1f \x01(\x0b2\x13.impactsim.v1.ProbeH\x00B\x06\n\x04b'
    b'ody"\x07\n\x05Close"\x07\n\x05Probe"8\n\x07Replica\x12\n\n\x02id\x18\x01 \x01(\t\x12\x10\n\x08'
    b'protocol\x18\x02 \x01(\r\x12\x0f\n\x07version\x18\x03 \x01(\t"_\n\x07Failure\x12\x0f\n\x07me'
    b"ssage\x18\x01 \x01(\t\x12'\n\x04kind\x18\x02 \x01(\x0e2\x19.impactsim.v1.Failure"
    b'Kind\x12\x0c\n\x04role\x18\x03 \x01(\t\x12\x0c\n\x04left\x18\x04 \x01(\x08"\xfb\x02\n\x05Reply\x12\x10\n\x08se'
    b'quence\x18\x01 \x01(\x04\x12(\n\x07failure\x18\n \x01(\x0b2\x15.impactsim.v1.Fai'
    b'lureH\x00\x121\n\x0cmaker_opened\x18\x0b \x01(\x0b2\x19.impactsim.v1.Make'
    b'rOpenedH\x00\x12/\n\x0bmeta_orders\x18\x0c \x01(\x0b2\x18.impactsim.v1.Me'
    b'taOrdersH\x00\x12&\n\x06quotes\x18\r \x01(\x0b2\x14.impactsim.v1.Quotes'
    b'H\x00\x12*\n\x08clearing\x18\x0f \x01(\x0b2\x16.impactsim.v1.ClearingH\x00\x12&'
    b'\n\x06orders\x18\x10 \x01(\x0b2\x14.impactsim.v1.OrdersH\x00\x12(\n\x07replic'
    b'a\x18\x1d \x01(\x0b2\x15.impactsim.v1.ReplicaH\x00\x12$\n\x05probe\x18\x1f \x01(\x0b2'
    b'\x13.impactsim.v1.ProbeH\x00B\x06\n\x04body*U\n\tMechanism\x12\x19\n\x15M'
    b'ECHANISM_UNSPECIFIED\x10\x00\x12\x18\n\x14MECHANISM_SEQUENTIAL\x10\x01'
    b'\x12\x13\n\x0fMECHANISM_BATCH\x10\x02*r\n\x0bFailureKind\x12\x1c\n\x18FAILURE_'
    b'KIND_UNSPECIFIED\x10\x00\x12\x15\n\x11FAILURE_KIND_LOST\x10\x01\x12\x17\n\x13FAI'
    b'LURE_KIND_ABSENT\x10\x02\x12\x15\n\x11FAILURE_KIND_LATE\x10\x03b\x06proto'
    b'3'
)

MECHANISM_UNSPECIFIED = 0
MECHANISM_SEQUENTIAL = 1
MECHANISM_BATCH = 2
FAILURE_KIND_UNSPECIFIED = 0
FAILURE_KIND_LOST = 1
FAILURE_KIND_ABSENT = 2
FAILURE_KIND_LATE = 3
Episodes = message_factory.GetMessageClass(_FILE.message_types_by_name['Episodes'])
StreamKey = message_factory.GetMessageClass(_FILE.message_types_by_name['StreamKey'])
Quotes = message_factory.GetMessageClass(_FILE.message_types_by_name['Quotes'])
Orders = message_factory.GetMessageClass(_FILE.message_types_by_name['Orders'])
Trades = message_factory.GetMessageClass(_FILE.message_types_by_name['Trades'])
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
