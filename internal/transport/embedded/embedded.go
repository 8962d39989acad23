// Package embedded runs a private NATS server inside this process.
package embedded

import (
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/impactsim/impactsim/internal/transport/awake"
	"github.com/impactsim/impactsim/internal/transport/bus"
)

const (
	startTimeout = 20 * time.Second
	// maxPayload holds any message to or from an agent, so that a simple one need not join parts.
	maxPayload = 8 << 20
)

// Server is a NATS server for one run.
type Server struct {
	server *server.Server
	// Address reaches it.
	Address bus.Address
}

// Start starts a server on a free loopback port, which demands a newly made secret.
func Start() (*Server, error) {
	token := rand.Text()
	// NATS's own time-outs would end a run that was only suspended with Ctrl-Z, or an agent that stands
	// in a debugger. A run watches its roles itself.
	s, err := server.NewServer(&server.Options{
		Host:          "127.0.0.1",
		Port:          server.RANDOM_PORT,
		Authorization: token,
		AuthTimeout:   bus.Forever.Seconds(),
		MaxPayload:    maxPayload,
		MaxPending:    1 << 30,
		NoSigs:        true,
		NoLog:         true,
		PingInterval:  bus.Forever,
		WriteDeadline: bus.Forever,
	})
	if err != nil {
		return nil, fmt.Errorf("embedded NATS server: %w", err)
	}
	s.Start()
	watch := awake.Start()
	defer watch.Stop()
	for !s.ReadyForConnections(time.Second) {
		if watch.Elapsed() > startTimeout {
			s.Shutdown()
			return nil, errors.New("the embedded NATS server could not listen on 127.0.0.1")
		}
	}
	return &Server{server: s, Address: bus.Address{URL: s.ClientURL(), Token: token, Private: true}}, nil
}

// Stop shuts the server down.
func (s *Server) Stop() {
	s.server.Shutdown()
	s.server.WaitForShutdown()
}
