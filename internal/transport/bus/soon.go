package bus

import (
	"context"
	"errors"
	"time"
)

// serverStartTime is how long a process waits for a server that is started along with it.
const serverStartTime = 3 * time.Second

// ConnectSoon is Connect for a server that may still be starting.
func ConnectSoon(ctx context.Context, address Address, name string) (*Conn, error) {
	for start := time.Now(); ; time.Sleep(reconnectWait / 2) {
		conn, err := Connect(address, name)
		if !errors.Is(err, ErrUnreachable) || address.Private || time.Since(start) > serverStartTime || ctx.Err() != nil {
			return conn, err
		}
	}
}
