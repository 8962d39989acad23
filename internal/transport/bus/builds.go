package bus

import (
	"context"
	"fmt"

	"github.com/impactsim/impactsim/internal/data/version"
	pb "github.com/impactsim/impactsim/proto/impactsim/v1"
)

// ThisBuild is what this process says of itself.
func ThisBuild() *pb.Build {
	return &pb.Build{Id: version.Build(), Architecture: version.Architecture()}
}

func describeBuild(build *pb.Build, versionNumber string) string {
	switch {
	case build.GetId() != "":
		return fmt.Sprintf("build %.40s on %.20s", build.GetId(), build.GetArchitecture())
	case versionNumber != "":
		return fmt.Sprintf("impactsim version %.40s, of an unnamed build", versionNumber)
	default:
		return "an earlier version of impactsim, of an unnamed build"
	}
}

func checkBuild(who string, theirs *pb.Build, versionNumber string) error {
	ours := ThisBuild()
	if theirs.GetId() == ours.GetId() && theirs.GetArchitecture() == ours.GetArchitecture() {
		return nil
	}
	return fmt.Errorf("%s is %s, not %s; a mix of builds or architectures can change the result, "+
		"so use one throughout ('impactsim status' lists them), or give --allow-mixed-builds",
		who, describeBuild(theirs, versionNumber), describeBuild(ours, ""))
}

// Whether builds may mix is the run's to say, since a worker serves many. Its word passes from each
// session to those that it opens, in their context. A process's own setting holds only without one.
type mixingKey struct{}

// AllowsMixing reports whether the other end of a session opened in this context may be another build.
func (c *Conn) AllowsMixing(ctx context.Context) bool {
	if allowed, said := ctx.Value(mixingKey{}).(bool); said {
		return allowed
	}
	return c.address.AllowMixedBuilds
}

// CheckCaller is a run's check of the build that sent it an opening request.
func (c *Conn) CheckCaller(caller string, opening *pb.Request) error {
	if c.address.AllowMixedBuilds {
		return nil
	}
	return checkBuild(caller, opening.GetBuild(), "")
}

// Admit is a built-in role's check, and returns the session's context.
func (c *Conn) Admit(ctx context.Context, opening *pb.Request) (context.Context, error) {
	if opening.GetBuild() != nil {
		ctx = context.WithValue(ctx, mixingKey{}, opening.GetAllowMixedBuilds())
	}
	if c.AllowsMixing(ctx) {
		return ctx, nil
	}
	return ctx, checkBuild("its caller", opening.GetBuild(), "")
}
