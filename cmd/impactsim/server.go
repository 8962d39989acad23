package main

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/impactsim/impactsim/experiment"
	"github.com/impactsim/impactsim/internal/transport/bus"
)

const serverHelp = `The connection flags default to the variables NATS_URL, NATS_TOKEN, NATS_USER, NATS_PASSWORD,
NATS_CREDS, NATS_NKEY, NATS_CA, NATS_CERT and NATS_KEY. Prefer those for secrets, since other
users of a machine can see a command's arguments.`

// serverFlags say how to reach an existing NATS server.
type serverFlags struct {
	given bus.Address
	mixed bool
}

func (s *serverFlags) addTo(command *cobra.Command, urlUsage string) {
	flags, a := command.Flags(), &s.given
	flags.StringVar(&a.URL, "nats", "", urlUsage)
	flags.StringVar(&a.Token, "token", "", "the server's `TOKEN`")
	flags.StringVar(&a.User, "user", "", "the `USER` to connect as")
	flags.StringVar(&a.Password, "password", "", "that user's `PASSWORD`")
	flags.StringVar(&a.Creds, "creds", "", "a NATS credentials `FILE`")
	flags.StringVar(&a.NKey, "nkey", "", "an nkey seed `FILE`")
	flags.StringVar(&a.CA, "tlsca", "", "the `FILE` of the authority that signed the server's certificate")
	flags.StringVar(&a.Cert, "tlscert", "", "a client certificate `FILE`")
	flags.StringVar(&a.Key, "tlskey", "", "that certificate's key `FILE`")
}

// addDomainTo is for a command that makes or removes a run's queue.
func (s *serverFlags) addDomainTo(command *cobra.Command) {
	command.Flags().StringVar(&s.given.Domain, "js-domain", "", "the JetStream `DOMAIN` of a run's queue, if not the server's own, as on a leaf node")
}

// addMixingTo is for a command that starts a run.
func (s *serverFlags) addMixingTo(command *cobra.Command) {
	command.Flags().BoolVar(&s.mixed, "allow-mixed-builds", false, "accept roles of another build or architecture, though they can change the result")
}

// required returns the address of a command that cannot do without a server.
func (s *serverFlags) required() (bus.Address, error) {
	address := s.given.WithDefaults(os.Getenv)
	if address.URL == "" {
		return address, usageErrorf("this command needs --nats URL, or NATS_URL")
	}
	return address, nil
}

// optional returns no server unless --nats names one: a variable alone should not send a run elsewhere.
func (s *serverFlags) optional() (experiment.Server, error) {
	if s.given.URL == "" {
		if s.given != (bus.Address{}) {
			return experiment.Server{}, usageErrorf("credentials, TLS flags and --js-domain need --nats URL")
		}
		return experiment.Server{}, nil
	}
	a := s.given.WithDefaults(os.Getenv)
	return experiment.Server{
		URL: a.URL, Token: a.Token, User: a.User, Password: a.Password, Creds: a.Creds, NKey: a.NKey, CA: a.CA, Cert: a.Cert, Key: a.Key, Domain: a.Domain,
	}, nil
}
