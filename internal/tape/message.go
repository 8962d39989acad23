package tape

import (
	"fmt"

	"google.golang.org/protobuf/proto"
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
}](path string) (message P, err error) {
	err = readMessages(path, func(next P) error {
		message = next
		return nil
	})
	if err == nil && message == nil {
		err = fmt.Errorf("%s is damaged: it is empty", path)
	}
	return message, err
}
