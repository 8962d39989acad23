package rig

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"
)

// Server is a stock nats-server process.
type Server struct {
	*Process
	URL string
	// Monitor is the address of its HTTP pages.
	Monitor string
	dir     string
	command []string
}

var packageDir, _ = os.Getwd()

var serverBinary = sync.OnceValues(func() (string, error) {
	command := exec.Command("go", "tool", "-n", "nats-server")
	command.Dir, command.Stderr = packageDir, os.Stderr
	path, err := command.Output()
	return strings.TrimSpace(string(path)), err
})

const loopback = "127.0.0.1"

var takenPorts sync.Map

// FreeAddress returns a loopback address that nothing listens on. Its port is below those that the
// kernel hands out, so that it is still free when a server restarts.
func FreeAddress() string {
	for {
		address := fmt.Sprint(loopback, ":", 10000+rand.N(22000))
		if _, taken := takenPorts.LoadOrStore(address, true); taken {
			continue
		}
		if listener, err := net.Listen("tcp", address); err == nil && listener.Close() == nil {
			return address
		}
	}
}

// StartServer returns once a server with that configuration takes clients.
func StartServer(tb testing.TB, config string, flags ...string) *Server {
	tb.Helper()
	binary, err := serverBinary()
	Must(tb, err)
	address := FreeAddress()
	s := &Server{URL: "nats://" + address, Monitor: FreeAddress(), dir: tb.TempDir()}
	s.command = slices.Concat([]string{binary, "--config", Write(tb, "nats.conf", config)}, flags, []string{
		"--addr", loopback, "--port", strings.TrimPrefix(address, loopback+":"), "--http_port", strings.TrimPrefix(s.Monitor, loopback+":"),
	})
	s.start(tb)
	return s
}

// JetStream is the configuration that switches it on.
const JetStream = "jetstream: enabled\n"

func (s *Server) start(tb testing.TB) {
	tb.Helper()
	s.Process = Start(tb, s.dir, []string{"TMPDIR=" + s.dir}, s.command...)
	s.AwaitLog("Server is ready")
}

// Restart starts the server again on the same ports, after killing it if need be.
func (s *Server) Restart() {
	s.tb.Helper()
	s.Kill()
	s.start(s.tb)
}

// StartCluster returns three servers with JetStream, and the URL that names them all.
func StartCluster(tb testing.TB) (servers []*Server, url string) {
	tb.Helper()
	routes := []string{FreeAddress(), FreeAddress(), FreeAddress()}
	var urls []string
	for i, route := range routes {
		servers = append(servers, StartServer(tb, JetStream+fmt.Sprintf(
			"server_name: node%d\ncluster {name: rig, listen: %q, routes: [\"nats://%s\"]}", i, route, strings.Join(routes, `", "nats://`))))
		urls = append(urls, servers[i].URL)
	}
	for _, server := range servers {
		server.AwaitLeader()
	}
	return servers, strings.Join(urls, ",")
}

// StartLeaf returns a hub and a leaf node that is linked to it, each with its configuration.
func StartLeaf(tb testing.TB, hubConfig, leafConfig string) (hub, leaf *Server) {
	tb.Helper()
	link := FreeAddress()
	hub = StartServer(tb, fmt.Sprintf("%s\nleafnodes {listen: %q}", hubConfig, link))
	leaf = StartServer(tb, fmt.Sprintf("%s\nleafnodes {remotes: [{url: %q}]}", leafConfig, "nats://"+link))
	hub.Await("the leaf node", func() bool {
		var report struct{ Leafnodes int }
		hub.report("leafz", &report)
		return report.Leafnodes > 0
	})
	return hub, leaf
}

// AwaitLeader returns once this server of a cluster has caught up with JetStream's leader. Until
// then the cluster may not survive the loss of another node.
func (s *Server) AwaitLeader() {
	s.tb.Helper()
	s.Await("a JetStream leader", func() bool {
		var report struct {
			Cluster struct{ Leader string } `json:"meta_cluster"`
		}
		var health struct{ Status string }
		s.report("jsz", &report)
		s.report("healthz?js-meta-only=true", &health)
		return report.Cluster.Leader != "" && health.Status == "ok"
	})
}

// Traffic is what clients have sent to a server so far.
type Traffic struct {
	Messages float64 `json:"in_msgs"`
	Bytes    float64 `json:"in_bytes"`
}

// Traffic returns the server's own count.
func (s *Server) Traffic() (traffic Traffic) {
	s.report("varz", &traffic)
	return traffic
}

// Client is a connection to a server, with what it has sent and received so far.
type Client struct {
	Name string
	Traffic
	MessagesReceived float64 `json:"out_msgs"`
	BytesReceived    float64 `json:"out_bytes"`
}

// Clients returns the connections that are "open", "closed" or "any".
func (s *Server) Clients(state string) []Client {
	var report struct{ Connections []Client }
	s.report("connz?state="+state, &report)
	return report.Connections
}

// Streams is how many JetStream streams the server has.
func (s *Server) Streams() int {
	var report struct{ Streams int }
	s.report("jsz", &report)
	return report.Streams
}

func (s *Server) report(page string, into any) {
	s.tb.Helper()
	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true}, Timeout: Patience}
	response, err := client.Get("http://" + s.Monitor + "/" + page)
	Must(s.tb, err)
	defer response.Body.Close()
	Must(s.tb, json.NewDecoder(response.Body).Decode(into))
}
