package cluster_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io/fs"
	"net"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nkeys"

	"github.com/impactsim/impactsim/internal/check/rig"
)

// guard is one way to protect a server, with the flags and variables that get past it.
type guard struct {
	config, secret string
	flags, env     []string
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func nkeyGuard(t *testing.T) guard {
	user := must(nkeys.CreateUser())
	seed := string(must(user.Seed()))
	file := rig.Write(t, "user.nk", seed)
	return guard{fmt.Sprintf("authorization {users: [{nkey: %s}]}", must(user.PublicKey())), seed, []string{"--nkey", file}, []string{"NATS_NKEY=" + file}}
}

func credsGuard(t *testing.T) guard {
	operator, system, account, user := must(nkeys.CreateOperator()), must(nkeys.CreateAccount()), must(nkeys.CreateAccount()), must(nkeys.CreateUser())
	accountClaims := jwt.NewAccountClaims(must(account.PublicKey()))
	accountClaims.Limits.JetStreamLimits = jwt.JetStreamLimits{MemoryStorage: 64 << 20, Streams: 4, Consumer: 4, MaxBytesRequired: true, MaxAckPending: 1000}
	config := fmt.Sprintf("operator: %q\nsystem_account: %s\nresolver: MEMORY\nresolver_preload {%[2]s: %q, %s: %q}",
		must(jwt.NewOperatorClaims(must(operator.PublicKey())).Encode(operator)),
		must(system.PublicKey()), must(jwt.NewAccountClaims(must(system.PublicKey())).Encode(operator)),
		accountClaims.Subject, must(accountClaims.Encode(operator)))
	seed := must(user.Seed())
	file := rig.Write(t, "user.creds", string(must(jwt.FormatUserConfig(must(jwt.NewUserClaims(must(user.PublicKey())).Encode(account)), seed))))
	return guard{config, string(seed), []string{"--creds", file}, []string{"NATS_CREDS=" + file}}
}

// tlsGuard has one self-signed certificate serve as the authority's, the server's and the client's.
func tlsGuard(t *testing.T) guard {
	private := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{
		NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, IsCA: true, BasicConstraintsValid: true,
	}
	write := func(kind string, der []byte) string {
		return rig.Write(t, "tls.pem", string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der})))
	}
	cert := write("CERTIFICATE", must(x509.CreateCertificate(rand.Reader, template, template, &private.PublicKey, private)))
	key := write("EC PRIVATE KEY", must(x509.MarshalECPrivateKey(private)))
	return guard{
		fmt.Sprintf("tls {cert_file: %q, key_file: %q, ca_file: %[1]q, verify: true, timeout: 30}", cert, key), strings.Split(rig.Read(t, key), "\n")[1],
		[]string{"--tlsca", cert, "--tlscert", cert, "--tlskey", key}, []string{"NATS_CA=" + cert, "NATS_CERT=" + cert, "NATS_KEY=" + key},
	}
}

func TestCredentialsWorkAndStaySecret(t *testing.T) {
	t.Parallel()
	const secret = "s3cr3tS3cr3t"
	for name, g := range map[string]guard{
		"token": {"authorization {token: " + secret + "}", secret, []string{"--token", secret}, []string{"NATS_TOKEN=" + secret}},
		"password": {
			"authorization {user: runner, password: " + secret + "}", secret,
			[]string{"--user", "runner", "--password", secret}, []string{"NATS_USER=runner", "NATS_PASSWORD=" + secret},
		},
		"nkey": nkeyGuard(t), "creds": credsGuard(t), "tls": tlsGuard(t),
	} {
		t.Run(name, func(t *testing.T) {
			server := rig.StartServer(t, rig.JetStream+g.config)
			impactsim(t, nil, "status", "--nats", server.URL).Exits(1, "cannot connect")
			// The run has flags, and hands its children variables.
			r := newTrial(t, 1, 2).start(append([]string{"--nats", server.URL}, g.flags...)...)
			r.checkResult()
			status := impactsim(t, append(g.env, "NATS_URL="+server.URL), "status").Succeeds()

			shown := r.Stdout() + r.Stderr() + status.Stdout() + status.Stderr()
			rig.Must(t, filepath.WalkDir(r.dir, func(path string, entry fs.DirEntry, err error) error {
				if err == nil && !entry.IsDir() {
					shown += rig.Read(t, path)
				}
				return err
			}))
			if strings.Contains(shown, g.secret) {
				t.Error("the secret shows in the output or the run folder")
			}
		})
	}
}

func TestAnAgentCannotPrintASecretIntoTheLog(t *testing.T) {
	t.Parallel()
	const secret = "s3cr3tS3cr3t"
	url := strings.Replace(rig.StartServer(t, rig.JetStream+"authorization {user: runner, password: "+secret+"}").URL, "//", "//runner:"+secret+"@", 1)
	r := newTrial(t, 1, 1, `agents: [{name: chatty, command: [sh, -c, 'echo "joining $NATS_URL"']}]`).start("--nats", url)
	if r.Exits(1, "joining nats://runner:[secret]@"); strings.Contains(r.Stderr(), secret) {
		t.Errorf("the password shows in %s", r.Stderr())
	}
}
