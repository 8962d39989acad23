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

// A view of bits or levels may start at any byte. One of doubles never does, since vector code would crash on it.
const readsUnaligned = runtime.GOARCH == "amd64" || runtime.GOARCH == "arm64"

var merging = proto.UnmarshalOptions{Merge: true}

// Decode is proto.Unmarshal into an empty message, but long columns are views of data, which the
// message takes over. The library would convert doubles one at a time, at more cost than simulating them.
func Decode(data []byte, into proto.Message) error {
	if len(data) < minReflectedBytes {
		return merging.Unmarshal(data, into)
	}
	return decodeViews(data, into)
}

func decodeViews(data []byte, into proto.Message) error {
	return (&decoder{whole: data}).decode(data, into)
}

type decoder struct {
	whole []byte
	// spare is where the last view ends. The bytes from there to the next column have been read already.
	spare int
}

func (d *decoder) decode(data []byte, into proto.Message) error {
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
		taken, err := d.view(content, into, field)
		if done = at - size; err != nil {
			return err
		} else if taken {
			done = at
		}
	}
	return merging.Unmarshal(data[done:], into)
}

// view sets one field, unless that is best left to the library.
func (d *decoder) view(content []byte, into proto.Message, field protoreflect.FieldDescriptor) (taken bool, err error) {
	message := into.ProtoReflect()
	switch column := doubles(into, field.Name()); {
	case field.Kind() == protoreflect.MessageKind && field.IsList():
		return true, d.decode(content, message.Mutable(field).List().AppendMutable().Message().Interface())
	case field.Kind() == protoreflect.MessageKind && !field.IsMap():
		return true, d.decode(content, message.Mutable(field).Message().Interface())
	case field.Kind() == protoreflect.BytesKind && !field.IsList():
		message.Set(field, protoreflect.ValueOfBytes(slices.Clip(content)))
		d.spare = d.offset(content) + len(content)
	case column != nil && len(*column) == 0 && len(content)%8 == 0:
		*column = d.aligned(content)
	default:
		return false, nil
	}
	return true, nil
}

func (d *decoder) offset(content []byte) int { return cap(d.whole) - cap(content) }

// aligned moves a column of doubles down to a multiple of eight bytes, or copies it if there is no room.
func (d *decoder) aligned(content []byte) []float64 {
	from := d.offset(content)
	to := from - misalignment(content)
	if to < d.spare {
		values := make([]float64, len(content)/8)
		copy(FloatBytes(values), content)
		return values
	}
	d.spare = to + len(content)
	if to != from {
		copy(d.whole[to:], content)
	}
	return floats(d.whole[to:d.spare])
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
		return columns{"bid": &m.Bid, "ask": &m.Ask, "rate_after_sale": &m.RateAfterSale, "rate_after_buy": &m.RateAfterBuy}[name]
	case *pb.QuoteRequest:
		return columns{"previous_fundamental": &m.PreviousFundamental}[name]
	case *pb.ClearRequest:
		return columns{"volume": &m.Volume, "previous_fundamental": &m.PreviousFundamental}[name]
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
