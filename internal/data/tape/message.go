package tape

import (
	"errors"
	"fmt"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// EncodeMessage returns the content of a file that holds one checksummed message, as a header's does.
func EncodeMessage(message proto.Message) ([]byte, error) {
	var f framer
	if err := f.add(message); err != nil {
		return nil, err
	}
	return f.frame()
}

// ReadMessage reads such a file.
func ReadMessage[M any, P interface {
	*M
	proto.Message
}](path string) (P, error) {
	message := P(new(M))
	if err := readMessage(path, maxMessageBytes, message); err != nil {
		return nil, err
	}
	return message, nil
}

func readMessage(path string, limit int, into proto.Message) error {
	file, err := openFrames(path, 0)
	if err != nil {
		return err
	}
	defer file.close()
	only, err := file.next()
	if err == nil {
		err = file.unpack(&only, limit)
	}
	if err != nil {
		return err
	}
	data, rest, err := cutRecord(only.data)
	if err == nil && (len(rest) > 0 || only.records != 1 || file.offset != file.size) {
		err = errors.New("there is more than one message")
	}
	if err == nil {
		err = unmarshal(data, into, maxMessageFields)
	}
	if err != nil {
		return file.damaged(0, err)
	}
	return nil
}

func cutRecord(data []byte) (record, rest []byte, err error) {
	record, size := protowire.ConsumeBytes(data)
	if size < 0 {
		return nil, nil, errors.New("a record is missing from its frame")
	}
	return record, data[size:], nil
}

// unmarshal refuses a message of very many fields, since two bytes can ask for an object of a hundred.
func unmarshal(data []byte, into proto.Message, maxFields int) error {
	if len(data) > 2*maxFields && countFields(data, into.ProtoReflect().Descriptor(), maxFields) < 0 {
		return fmt.Errorf("a record has more than %d fields", maxFields)
	}
	return proto.UnmarshalOptions{DiscardUnknown: true, RecursionLimit: 16}.Unmarshal(data, into)
}

// countFields counts down, stops below zero, and leaves what is malformed to the decoder.
func countFields(data []byte, message protoreflect.MessageDescriptor, count int) int {
	for len(data) > 0 && count >= 0 {
		number, kind, size := protowire.ConsumeField(data)
		if size < 0 {
			break
		}
		count--
		if field := message.Fields().ByNumber(number); field != nil && field.Message() != nil && kind == protowire.BytesType {
			_, _, tagSize := protowire.ConsumeTag(data)
			inner, _ := protowire.ConsumeBytes(data[tagSize:])
			count = countFields(inner, field.Message(), count)
		}
		data = data[size:]
	}
	return count
}
