package tape

import (
	"bytes"
	"sync"

	"github.com/klauspost/compress/zstd"
	"google.golang.org/protobuf/encoding/protodelim"
	"google.golang.org/protobuf/proto"

	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

var sharedCompressor = sync.OnceValues(func() (*zstd.Encoder, error) {
	return zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderCRC(true),
		zstd.WithWindowSize(windowBytes), zstd.WithSingleSegment(false))
})

// framer collects length-delimited messages, and compresses them as one checksummed zstd frame.
type framer struct{ pending bytes.Buffer }

func (f *framer) add(message proto.Message) error {
	_, err := protodelim.MarshalTo(&f.pending, message)
	return err
}

func (f *framer) frame() ([]byte, error) {
	compressor, err := sharedCompressor()
	if err != nil {
		return nil, err
	}
	defer f.pending.Reset()
	return compressor.EncodeAll(f.pending.Bytes(), make([]byte, 0, f.pending.Len())), nil
}

// Encoder turns one batch's records into the bytes of its file.
type Encoder struct {
	framer
	lanes   int
	narrows bool
}

// NewEncoder returns an encoder that keeps the batch's first lanes. With none it encodes nothing.
func NewEncoder(lanes int) *Encoder { return &Encoder{lanes: lanes} }

// Add takes the next checked record, and returns the file's next bytes when it has a frame's worth.
func (e *Encoder) Add(record *pb.TapeRecord) ([]byte, error) {
	if e.lanes == 0 {
		return nil, nil
	}
	if start := record.GetStart(); start != nil {
		e.narrows = e.lanes < int(start.GetEpisodes().GetLanes())
	}
	if e.narrows {
		record = narrow(record, e.lanes)
	}
	if err := e.add(record); err != nil {
		return nil, err
	}
	if e.pending.Len() < frameBytes && record.GetEnd() == nil {
		return nil, nil
	}
	return e.frame()
}
