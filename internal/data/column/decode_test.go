package column

import (
	"math/rand/v2"
	"slices"
	"testing"

	gonum "gonum.org/v1/gonum/floats"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"pgregory.net/rapid"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// fill sets some fields of any message, with columns on both sides of minViewBytes.
func fill(message protoreflect.Message, random *rand.Rand) {
	length := func() int { return []int{1, 255, 256, 300}[random.IntN(4)] }
	for i := range message.Descriptor().Fields().Len() {
		switch field := message.Descriptor().Fields().Get(i); {
		case random.IntN(4) == 0 || field.IsMap() || field.ContainingOneof() != nil && random.IntN(4) > 0:
		case field.Kind() == protoreflect.MessageKind && field.IsList():
			fill(message.Mutable(field).List().AppendMutable().Message(), random)
			fill(message.Mutable(field).List().AppendMutable().Message(), random)
		case field.Kind() == protoreflect.MessageKind:
			fill(message.Mutable(field).Message(), random)
		case field.Kind() == protoreflect.DoubleKind && field.IsList():
			for range length() {
				message.Mutable(field).List().Append(protoreflect.ValueOf(random.Float64()))
			}
		case field.Kind() == protoreflect.BytesKind:
			message.Set(field, protoreflect.ValueOf(slices.Repeat([]byte{byte(random.Uint32())}, 9*length())))
		case field.Kind() == protoreflect.Uint32Kind && !field.IsList():
			message.Set(field, protoreflect.ValueOf(random.Uint32()))
		}
	}
}

func shifted(data []byte, by int) []byte { return append(make([]byte, by, by+len(data)), data...)[by:] }

func TestDecodedDoublesAreAligned(t *testing.T) {
	ones := slices.Repeat([]float64{1}, 1001)
	for shift := range 8 {
		for levels := 2048; levels < 2056; levels++ {
			data, _ := proto.Marshal(&pb.MarketTick{Quotes: &pb.Quotes{Bid: ones, Ask: ones, Level: make([]byte, levels)}, RateEstimate: ones})
			tick := &pb.MarketTick{}
			if err := Decode(shifted(data, shift), tick); err != nil {
				t.Fatal(err)
			}
			for _, values := range [][]float64{tick.Quotes.Bid, tick.Quotes.Ask, tick.RateEstimate} {
				if misalignment(FloatBytes(values)) != 0 || gonum.Sum(values) != 1001 || slices.Max(tick.Quotes.Level) != 0 {
					t.Fatalf("a message at byte %d with %d bytes of levels has a column that is misaligned or overwritten", shift, levels)
				}
			}
		}
	}
}

func TestDecodeAgreesWithTheLibrary(t *testing.T) {
	kinds := []proto.Message{&pb.Request{}, &pb.Reply{}, &pb.Tick{}, &pb.TradeRequest{}, &pb.OrderBlock{}, &pb.ClearRequest{}, &pb.Clearing{}}
	rapid.Check(t, func(t *rapid.T) {
		kind, random := rapid.SampledFrom(kinds).Draw(t, "kind").ProtoReflect(), rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		var data []byte
		for range 1 + random.IntN(2) { // two messages in a row merge
			message := kind.New()
			fill(message, random)
			data, _ = proto.MarshalOptions{}.MarshalAppend(data, message.Interface())
		}
		if damage := random.IntN(4); damage == 0 && len(data) > 0 {
			data[random.IntN(min(len(data), 12))] = byte(random.Uint32())
		} else if damage == 1 {
			data = data[:random.IntN(len(data)+1)]
		}
		want, got := kind.New().Interface(), kind.New().Interface()
		wantErr, err := proto.Unmarshal(data, want), decodeViews(shifted(data, random.IntN(8)), got)
		if (err == nil) != (wantErr == nil) || err == nil && !proto.Equal(got, want) {
			t.Fatalf("Decode gave error %v, the library %v, and they are equal: %v", err, wantErr, proto.Equal(got, want))
		}
	})
}

func TestDecodeCopiesNoLongColumn(t *testing.T) {
	data, err := proto.Marshal(&pb.Reply{Body: &pb.Reply_Clearing{Clearing: &pb.Clearing{Price: slices.Repeat([]float64{1}, 3000)}}})
	reply := &pb.Reply{}
	if err != nil || Decode(data, reply) != nil {
		t.Fatal("cannot encode and decode")
	}
	if clear(data); readsUnaligned && reply.GetClearing().GetPrice()[999] != 0 {
		t.Error("the prices are a copy")
	}
}

func TestTheLibraryReadsWhatEncodeWrites(t *testing.T) {
	random, long := rand.New(rand.NewPCG(1, 2)), 0
	for range 100 {
		for _, message := range []proto.Message{&pb.Request{}, &pb.Reply{}, &pb.Tick{}, &pb.TradeRequest{}, &pb.OrderBlock{}} {
			fill(message.ProtoReflect(), random)
			data, err := Encode([]byte{7}, message)
			got := message.ProtoReflect().New().Interface()
			if err != nil || proto.Unmarshal(data[1:], got) != nil || !proto.Equal(got, message) {
				t.Fatalf("a %T of %d bytes came back changed (%v)", message, len(data), err)
			}
			if len(data) > minReflectedBytes {
				long++
			}
		}
	}
	if long < 50 {
		t.Errorf("only %d messages were long enough to be copied", long)
	}
}
