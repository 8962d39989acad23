"""Writes the package's protobuf classes from the descriptor set on standard input; see python.mk.

They differ from protoc's in two ways. A packed column of doubles is declared as bytes, which it is
on the wire, so that NumPy can view it without a Python float for each lane. And they live in a pool
of their own and demand no particular version of the protobuf runtime.
"""

import sys
from pathlib import Path

from google.protobuf.descriptor_pb2 import DescriptorProto, FileDescriptorProto, FileDescriptorSet
from google.protobuf.descriptor_pb2 import FieldDescriptorProto as Field

TARGET = Path(__file__).parent / "src" / "impactsim" / "_wire_pb2.py"
HEADER = "# Generated from proto/ by python/generate.py. Do not edit.\n"

# What an agent sends and receives. A field of any other message or enum is left out.
KEPT = {
    *("Request", "Reply", "Close", "Probe", "Replica", "Failure", "FailureKind"),
    *("AgentSetup", "Episodes", "StreamKey", "Mechanism", "Quotes", "Orders", "Trades"),
    *("OpenTrader", "MetaOrders", "TradeRequest", "ExecutorSpec", "Schedule", "After", "Leg"),
    *("TraderOpened", "BookSpec", "BookView", "BookAction", "BookEventKind", "BookReason"),
    *("OpenMaker", "MakerSpec", "MakerOpened", "QuoteRequest", "ClearRequest", "Clearing"),
}
PYTHON_TYPES = {
    Field.TYPE_BOOL: "bool",
    Field.TYPE_BYTES: "bytes",
    Field.TYPE_DOUBLE: "float",
    Field.TYPE_STRING: "str",
}


def type_name(field: Field) -> str:
    return field.type_name.rpartition(".")[2]


def adapt(message: DescriptorProto) -> DescriptorProto:
    fields = [field for field in message.field if not field.type_name or type_name(field) in KEPT]
    for field in fields:
        field.ClearField("json_name")
        if field.label == Field.LABEL_REPEATED and field.type == Field.TYPE_DOUBLE:
            field.label, field.type = Field.LABEL_OPTIONAL, Field.TYPE_BYTES
    return DescriptorProto(name=message.name, field=fields, oneof_decl=message.oneof_decl)


def annotation(field: Field) -> str:
    name = type_name(field) if field.type == Field.TYPE_MESSAGE else PYTHON_TYPES.get(field.type, "int")
    return f"Sequence[{name}]" if field.label == Field.LABEL_REPEATED else name


def module(schema: FileDescriptorProto) -> str:
    lines = [HEADER, "from google.protobuf import descriptor_pool, message_factory\n"]
    lines.append("_FILE = descriptor_pool.DescriptorPool().AddSerializedFile(")
    encoded = schema.SerializeToString(deterministic=True)
    lines += [f"    {encoded[start : start + 48]!r}" for start in range(0, len(encoded), 48)]
    lines.append(")\n")
    lines += [f"{value.name} = {value.number}" for enum in schema.enum_type for value in enum.value]
    for message in schema.message_type:
        lines.append(f"{message.name} = message_factory.GetMessageClass(_FILE.message_types_by_name[{message.name!r}])")
    return "\n".join(lines) + "\n"


def stub(schema: FileDescriptorProto) -> str:
    lines = [HEADER, "from collections.abc import Sequence\n", "from google.protobuf.message import Message\n"]
    lines += [f"{value.name}: int" for enum in schema.enum_type for value in enum.value]
    for message in schema.message_type:
        fields = [f"{field.name}: {annotation(field)}" for field in message.field]
        lines += [f"\nclass {message.name}(Message):", *(f"    {field}" for field in fields)]
        arguments = ", ".join(["self", *(["*"] if fields else []), *(f"{field} = ..." for field in fields)])
        lines.append(f"    def __init__({arguments}) -> None: ...")
    return "\n".join(lines) + "\n"


def main() -> None:
    files = FileDescriptorSet.FromString(sys.stdin.buffer.read()).file
    schema = FileDescriptorProto(
        name="agent.proto",
        package="impactsim.v1",
        syntax="proto3",
        enum_type=[enum for file in files for enum in file.enum_type if enum.name in KEPT],
        message_type=[adapt(message) for file in files for message in file.message_type if message.name in KEPT],
    )
    if missing := KEPT - {m.name for m in schema.message_type} - {e.name for e in schema.enum_type}:
        sys.exit(f"proto/ has no {sorted(missing)}")
    TARGET.write_text(module(schema))
    TARGET.with_suffix(".pyi").write_text(stub(schema))


if __name__ == "__main__":
    main()
