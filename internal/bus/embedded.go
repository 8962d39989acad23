package bus

import (
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

// patience replaces NATS's own time-outs, which would end a run that was only suspended with
// Ctrl-Z. A run watches its roles itself.
const patience = 365 * 24 * time.Hour

// Embedded is a NATS server inside this process, for one run.
type Embedded struct {
	server *server.Server
	// Address reaches it.
	Address Address
}

// StartEmbedded starts a server on a free loopback port, which demands a newly made secret.
func StartEmbedded() (*Embedded, error) {
	token := rand.Text()
	s, err := server.NewServer(&server.Options{
		Host:          "127.0.0.1",
		Port:          server.RANDOM_PORT,
		Authorization: token,
		AuthTimeout:   connectTimeout.Seconds(),
		NoSigs:        true,
		NoLog:         true,
		PingInterval:  patience,
		WriteDeadline: patience,
	})
	if err != nil {
		return nil, fmt.Errorf("embedded NATS server: %w", err)
	}
	s.Start()
	if !s.ReadyForConnections(connectTimeout) {
		s.Shutdown()
		return nil, errors.New("the embedded NATS server could not listen on 127.0.0.1")
	}
	return &Embedded{server: s, Address: Address{URL: s.ClientURL(), Token: token}}, nil
}

// Stop shuts the server down.
func (e *Embedded) Stop() {
	e.server.Shutdown()
	e.server.WaitForShutdown()
}
