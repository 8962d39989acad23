package column

import (
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// A message shorter than this has too few doubles to pay for the reflection.
const minReflectedBytes = 16 << 10

// Encode appends a message, as proto.Marshal would but for the order of its fields. It copies long
// columns of doubles whole, where the library would convert them one at a time.
func Encode(out []byte, m proto.Message) (_ []byte, err error) {
	if proto.Size(m) < minReflectedBytes {
		return proto.MarshalOptions{UseCachedSize: true}.MarshalAppend(out, m)
	}
	message := m.ProtoReflect()
	rest := message.New()
	rest.SetUnknown(message.GetUnknown())
	nest := func(field protoreflect.FieldDescriptor, inner protoreflect.Value) {
		if nested := inner.Message().Interface(); err == nil {
			out = protowire.AppendVarint(protowire.AppendTag(out, field.Number(), protowire.BytesType), uint64(proto.Size(nested)))
			out, err = Encode(out, nested)
		}
	}
	message.Range(func(field protoreflect.FieldDescriptor, value protoreflect.Value) bool {
		switch column := doubles(m, field.Name()); {
		case column != nil:
			out = protowire.AppendBytes(protowire.AppendTag(out, field.Number(), protowire.BytesType), FloatBytes(*column))
		case field.Kind() != protoreflect.MessageKind || field.IsMap():
			rest.Set(field, value)
		case field.IsList():
			for i := range value.List().Len() {
				nest(field, value.List().Get(i))
			}
		default:
			nest(field, value)
		}
		return true
	})
	if err != nil {
		return nil, err
	}
	return proto.MarshalOptions{}.MarshalAppend(out, rest.Interface())
}
