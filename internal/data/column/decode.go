package column

import (
	"runtime"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// A field shorter than this is cheaper to copy than to find.
const minViewBytes = 2048

// A view may start at any byte.
const readsUnaligned = runtime.GOARCH == "amd64" || runtime.GOARCH == "arm64"

var merging = proto.UnmarshalOptions{Merge: true}

// Decode is proto.Unmarshal into an empty message, but long columns are views of data, which the
// message takes over. The library would convert doubles one at a time, at more cost than simulating them.
func Decode(data []byte, into proto.Message) error {
	done := 0
	for at := 0; readsUnaligned && len(data)-at > minViewBytes; {
		number, kind, size := protowire.ConsumeField(data[at:])
		if size < 0 {
			break // for the library to name
		}
		field := into.ProtoReflect().Descriptor().Fields().ByNumber(number)
		if at += size; size < minViewBytes || kind != protowire.BytesType || field == nil {
			continue
		}
		if err := merging.Unmarshal(data[done:at-size], into); err != nil {
			return err
		}
		_, _, tagSize := protowire.ConsumeTag(data[at-size:])
		content, _ := protowire.ConsumeBytes(data[at-size+tagSize:])
		taken, err := view(slices.Clip(content), into, field)
		if done = at - size; err != nil {
			return err
		} else if taken {
			done = at
		}
	}
	return merging.Unmarshal(data[done:], into)
}

// view sets one field, unless that is best left to the library.
func view(content []byte, into proto.Message, field protoreflect.FieldDescriptor) (taken bool, err error) {
	message := into.ProtoReflect()
	switch column := doubles(into, field.Name()); {
	case field.Kind() == protoreflect.MessageKind && field.IsList():
		return true, Decode(content, message.Mutable(field).List().AppendMutable().Message().Interface())
	case field.Kind() == protoreflect.MessageKind && !field.IsMap():
		return true, Decode(content, message.Mutable(field).Message().Interface())
	case field.Kind() == protoreflect.BytesKind && !field.IsList():
		message.Set(field, protoreflect.ValueOfBytes(content))
	case column != nil && len(*column) == 0 && len(content)%8 == 0:
		*column = floats(content)
	default:
		return false, nil
	}
	return true, nil
}

// doubles finds a column that travels at every tick. Reflection cannot set a slice whole.
func doubles(message proto.Message, name protoreflect.Name) *[]float64 {
	type columns = map[protoreflect.Name]*[]float64
	switch m := message.(type) {
	case *pb.Orders:
		return columns{"volume": &m.Volume}[name]
	case *pb.Trades:
		return columns{"volume": &m.Volume, "price": &m.Price}[name]
	case *pb.Quotes:
		return columns{"bid": &m.Bid, "ask": &m.Ask}[name]
	case *pb.ClearRequest:
		return columns{"volume": &m.Volume}[name]
	case *pb.Clearing:
		return columns{"price": &m.Price, "rate": &m.Rate}[name]
	case *pb.TradeRequest:
		return columns{"fundamental": &m.Fundamental}[name]
	case *pb.Tick:
		return columns{"fundamental": &m.Fundamental}[name]
	case *pb.MarketTick:
		return columns{"rate_estimate": &m.RateEstimate}[name]
	case *pb.Fills:
		return columns{"volume": &m.Volume}[name]
	default:
		return nil
	}
}
