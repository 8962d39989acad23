package marketdata

import (
	"errors"
	"io"
	"iter"
	"path/filepath"
)

// PricePower says that a [Message] has its price times 10 to that power, which is a whole number.
const PricePower = 9

// Message is one change to a real order book. A tape's messages are complete: each one that is not
// an Add or a Clear is about an order that rests, with that side and price, and with Size + Left units.
type Message struct {
	Time       int64  // nanoseconds since 1970, UTC
	Line       int64  // of the vendor's file
	ID         uint64 // the vendor's, where it has named the order
	Price      int64  // in billionths
	Size, Left int64  // the units that it is about, and those that rest after it
	Side       int8   // the resting order's: +1 bids, -1 asks
	Kind       MessageKind
	Inferred   bool // no row says so, but the vendor's snapshot or a later row implies it
}

// MessageKind is what happened to the book.
type MessageKind uint8

// The kinds of message.
const (
	Clear   MessageKind = iota // the book is empty; only Time and Line are set
	Add                        // an order joins the back of the queue at its price
	Cancel                     // it is withdrawn, in part or whole
	Execute                    // it trades, in part or whole
)

// Book is what a summary says of [OrdersFile]. It is zero for files that have only trades.
type Book struct {
	Messages int64   `json:"messages,omitzero"`
	Inferred int64   `json:"inferred,omitzero"`
	Unknown  int64   `json:"unknown,omitzero"`   // rows about an order that a file of the whole book never added
	Levels   int     `json:"levels,omitzero"`    // that the files show on each side; 0 if they show all
	TickSize float64 `json:"tick_size,omitzero"` // the largest step of which all prices are multiples
	NotKept  string  `json:"not_kept,omitzero"`  // why there are no messages, though the files have orders
}

const messageBytes = 6*8 + 1

var messageCodec = codec[Message]{"impactsim orders", "message", messageBytes, encodeMessages, decodeMessages}

// NewMessageWriter begins the content of [OrdersFile].
func NewMessageWriter(to io.Writer) (*Writer[Message], error) { return newWriter(to, messageCodec) }

// Messages streams the changes to the book, as [Tape.Trades] does the trades. The tape must have some.
func (t *Tape) Messages() iter.Seq2[Message, error] {
	return ReadMessages(filepath.Join(t.dir, OrdersFile), t.Summary.Book.Messages)
}

// ReadMessages streams a file that must have that many.
func ReadMessages(path string, count int64) iter.Seq2[Message, error] {
	return messageCodec.stream(path, count)
}

const messageKindShift = 3

func encodeMessages(out []byte, messages []Message) {
	n, previous := len(messages), Message{}
	for i, m := range messages {
		for column, value := range [...]int64{m.Time - previous.Time, m.Line - previous.Line, int64(m.ID), m.Price, m.Size, m.Left} {
			order.PutUint64(out[8*(column*n+i):], uint64(value))
		}
		flags := [3]byte{sellFlag, 0, buyFlag}[m.Side+1] | byte(m.Kind)<<messageKindShift
		if m.Inferred {
			flags |= inferredFlag
		}
		out[48*n+i], previous = flags, m
	}
}

func decodeMessages(messages []Message, in []byte) {
	n, previous := len(messages), Message{}
	for i := range messages {
		at := func(column int) int64 { return int64(order.Uint64(in[8*(column*n+i):])) }
		flags := in[48*n+i]
		messages[i] = Message{
			Time: previous.Time + at(0), Line: previous.Line + at(1), ID: uint64(at(2)), Price: at(3), Size: at(4), Left: at(5),
			Side: [4]int8{buyFlag: 1, sellFlag: -1}[flags&3], Kind: MessageKind(flags >> messageKindShift), Inferred: flags&inferredFlag != 0,
		}
		previous = messages[i]
	}
}

func (m Message) instant() int64 { return m.Time }

func (m Message) check() error {
	switch {
	case m.Kind > Execute:
		return errors.New("its kind is not known")
	case m.Side < -1 || m.Side > 1 || (m.Side == 0) != (m.Kind == Clear):
		return errors.New("its side does not go with its kind")
	case m.Kind != Clear && (m.Size < 1 || m.Left < 0):
		return errors.New("its size is not positive")
	}
	return nil
}
