package bus

import (
	"cmp"
	"crypto/tls"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/nats-io/nats.go"
)

// Address says how to reach a NATS server.
type Address struct {
	URL            string // several are separated by commas
	Token          string
	User, Password string
	Creds, NKey    string // files
	CA, Cert, Key  string // files, for TLS
	// Private says that the server ends with its run, so that there is no point in reconnecting.
	Private bool
	// Domain is the JetStream domain for a run's queue, if not the server's own.
	Domain string
	// AllowMixedBuilds lets this process work with other builds and architectures.
	AllowMixedBuilds bool
}

// Variables of an agent's environment, beside the NATS ones.
const (
	// AgentVariable holds the name that an agent serves under.
	AgentVariable = "IMPACTSIM_AGENT"
	// FileVariable names a file of NAME=value lines, which take the place of the environment.
	FileVariable    = "IMPACTSIM_ENV"
	privateVariable = "IMPACTSIM_PRIVATE_SERVER"
	mixingVariable  = "IMPACTSIM_ALLOW_MIXED_BUILDS"
)

type variable struct {
	name  string
	value *string
}

// variables have the names that the nats command gives them.
func (a *Address) variables() []variable {
	return []variable{
		{"NATS_URL", &a.URL}, {"NATS_TOKEN", &a.Token}, {"NATS_USER", &a.User}, {"NATS_PASSWORD", &a.Password},
		{"NATS_CREDS", &a.Creds}, {"NATS_NKEY", &a.NKey}, {"NATS_CA", &a.CA}, {"NATS_CERT", &a.Cert}, {"NATS_KEY", &a.Key},
	}
}

// WithDefaults fills what is empty from an environment.
func (a Address) WithDefaults(getenv func(string) string) Address {
	for _, v := range a.variables() {
		if *v.value == "" {
			*v.value = getenv(v.name)
		}
	}
	for name, on := range a.switches() {
		*on = *on || getenv(name) != ""
	}
	return a
}

// switches are on if their variable is not empty.
func (a *Address) switches() map[string]*bool {
	return map[string]*bool{privateVariable: &a.Private, mixingVariable: &a.AllowMixedBuilds}
}

// Env is the address as NAME=value settings. The empty ones are there to hide inherited values.
func (a Address) Env() []string {
	for _, file := range []*string{&a.Creds, &a.NKey, &a.CA, &a.Cert, &a.Key} { // a child may start in another folder
		if path, err := filepath.Abs(*file); *file != "" && err == nil {
			*file = path
		}
	}
	var env []string
	for _, v := range append(a.variables(), variable{FileVariable, new(string)}) {
		env = append(env, v.name+"="+*v.value)
	}
	for name, on := range a.switches() {
		setting := name + "="
		if *on {
			setting += "1"
		}
		env = append(env, setting)
	}
	return env
}

// AgentEnv returns the settings in a file, or else in the file that FileVariable names, or else the
// environment's.
func AgentEnv(path string) (getenv func(string) string, err error) {
	if path == "" {
		if path = os.Getenv(FileVariable); path == "" {
			return os.Getenv, nil
		}
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the connection file, which lasts only as long as its run: %w", err)
	}
	settings := map[string]string{}
	for line := range strings.Lines(string(text)) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), "=")
		settings[name] = value
	}
	return func(name string) string { return settings[name] }, nil
}

var userInfo = regexp.MustCompile(`(^|,\s*)(\w+://)?([^,]*)@`)

// String is the URL without any secret in it.
func (a Address) String() string { return userInfo.ReplaceAllString(a.URL, "$1$2") }

// Secrets are the texts that must not show in a log.
func (a Address) Secrets() []string {
	secrets := []string{a.Token, a.Password}
	if a.Password == "" { // the user is then a token
		secrets = append(secrets, a.User)
	}
	for _, match := range userInfo.FindAllStringSubmatch(a.URL, -1) {
		user, password, _ := strings.Cut(match[3], ":")
		secrets = append(secrets, cmp.Or(password, user))
	}
	return secrets
}

func (a Address) options() ([]nats.Option, error) {
	var options []nats.Option
	switch {
	case a.Creds != "":
		options = append(options, nats.UserCredentials(a.Creds))
	case a.NKey != "":
		option, err := nats.NkeyOptionFromSeed(a.NKey)
		if err != nil {
			return nil, fmt.Errorf("cannot use the nkey file: %w", err)
		}
		options = append(options, option)
	case a.User != "" && a.Password != "":
		options = append(options, nats.UserInfo(a.User, a.Password))
	case a.Token != "":
		options = append(options, nats.Token(a.Token))
	case a.User != "": // as in the nats command, a user without a password is a token
		options = append(options, nats.Token(a.User))
	}
	if a.CA != "" || a.Cert != "" {
		options = append(options, nats.Secure(&tls.Config{MinVersion: tls.VersionTLS12}))
	}
	if a.CA != "" {
		options = append(options, nats.RootCAs(a.CA))
	}
	if a.Cert != "" || a.Key != "" {
		options = append(options, nats.ClientCert(a.Cert, a.Key))
	}
	return options, nil
}
