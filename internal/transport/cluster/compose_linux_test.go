package cluster_test

import (
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/compose-spec/compose-go/v2/cli"
	"github.com/compose-spec/compose-go/v2/types"

	"github.com/impactsim/impactsim/internal/check/rig"
	"github.com/impactsim/impactsim/internal/check/testbinary"
)

// composeProject loads a copy of docker-compose.yml in a folder that has a trial's file.
func composeProject(t *testing.T, r *trial) *types.Project {
	file := filepath.Join(filepath.Dir(r.file), "docker-compose.yml")
	rig.Must(t, os.WriteFile(file, []byte(rig.Read(t, "../../../docker-compose.yml")), 0o600))
	rig.Must(t, os.Mkdir(filepath.Join(filepath.Dir(file), "runs"), 0o700))
	options, err := cli.NewProjectOptions([]string{file}, cli.WithEnv([]string{"EXPERIMENT=" + filepath.Base(r.file)}))
	rig.Must(t, err)
	project, err := options.LoadProject(t.Context())
	rig.Must(t, err)
	return project
}

func dockerfileSetting(t *testing.T, instruction string) string {
	settings := regexp.MustCompile(`(?m)^`+instruction+` (.*)$`).FindAllStringSubmatch(rig.Read(t, "../../../Dockerfile"), -1)
	if settings == nil {
		t.Fatalf("the Dockerfile has no %s", instruction)
	}
	return settings[len(settings)-1][1]
}

// startService does as a container would, but for the server's address and with links for mounts.
func startService(t *testing.T, service types.ServiceConfig, url string, command ...string) *rig.Process {
	root, local := t.TempDir(), strings.NewReplacer("nats://nats:4222", url)
	dir := filepath.Join(root, dockerfileSetting(t, "WORKDIR"))
	rig.Must(t, os.MkdirAll(dir, 0o700))
	for _, volume := range service.Volumes {
		rig.Must(t, os.Symlink(volume.Source, filepath.Join(root, volume.Target)))
	}
	var env []string
	for name, value := range service.Environment {
		env = append(env, name+"="+local.Replace(*value))
	}
	if command[0] != "impactsim" {
		t.Fatalf("the image has no %s", command[0])
	}
	arguments := []string{testbinary.Path(t)}
	for _, argument := range command[1:] {
		arguments = append(arguments, local.Replace(argument))
	}
	return rig.Start(t, dir, env, arguments...)
}

// Any of those flags stops every service as soon as one exits, so that none would be restarted.
func TestTheComposeCommandsLeaveRolesToRestart(t *testing.T) {
	t.Parallel()
	commands := regexp.MustCompile(`(?m)^(?:# )?(docker compose .*)$`)
	inFile := commands.FindAllStringSubmatch(rig.Read(t, "../../../docker-compose.yml"), -1)
	for _, command := range inFile {
		if regexp.MustCompile(`--exit-code-from|--abort-on`).MatchString(command[1]) || !strings.Contains(rig.Read(t, "../../../docs/cluster.md"), command[1]) {
			t.Errorf("%q stops the roles, or is not in the docs", command[1])
		}
	}
	if inFile == nil {
		t.Error("the file gives no command")
	}
	for name, service := range composeProject(t, newTrial(t, 1, 1)).Services {
		if (service.Restart == "") != (name == "run") {
			t.Errorf("%s has restart: %q", name, service.Restart)
		}
	}
}

func TestComposeServicesGiveTheLocalResult(t *testing.T) {
	t.Parallel()
	r := newTrial(t, 3, 10, "agents: [{name: fade, kind: contrarian}]")
	project := composeProject(t, r)
	server := rig.StartServer(t, "", project.Services["nats"].Command...)
	probe := project.Services["nats"].HealthCheck.Test
	health, err := http.Get(strings.Replace(probe[len(probe)-1], "127.0.0.1:8222", server.Monitor, 1))
	rig.Must(t, err)
	defer health.Body.Close()
	if health.StatusCode != http.StatusOK {
		t.Errorf("the server's health check gave %s", health.Status)
	}

	entry := strings.Trim(dockerfileSetting(t, "ENTRYPOINT"), `["]`)
	for _, role := range append(slices.Clone(fiveRoles), "trader") {
		service := project.Services[role]
		if service.ContainerName != "" || service.Ports != nil {
			t.Errorf("%s has a fixed name or port, which bars --scale", role)
		}
		isHealthy := func() bool { return startService(t, service, server.URL, service.HealthCheck.Test[1:]...).Wait() == 0 }
		if role == "maker" && isHealthy() {
			t.Error("the maker is healthy before it has started")
		}
		startService(t, service, server.URL, append([]string{entry}, service.Command...)...)
		startService(t, service, server.URL, append([]string{entry}, service.Command...)...).Await("health", isHealthy)
	}
	r.Process = startService(t, project.Services["run"], server.URL, append([]string{entry}, project.Services["run"].Command...)...)
	r.dir = filepath.Join(project.WorkingDir, "runs", "trial-3")
	r.checkResult()

	for name, service := range project.Services {
		if service.Build != nil && service.User == "" {
			service.User = dockerfileSetting(t, "USER")
		}
		if user, _, _ := strings.Cut(service.User, ":"); slices.Contains([]string{"", "0", "root"}, user) {
			t.Errorf("%s runs as root", name)
		}
	}
}
