// Package input marks the errors that the user's files, flags or options caused.
package input

import (
	"errors"
	"fmt"
)

// Err matches every such error, through [errors.Is].
var Err = errors.New("bad input")

type marked struct{ error }

func (marked) Is(target error) bool { return target == Err }

func (m marked) Unwrap() error { return m.error }

// Fault marks an error, if there is one, as the input's.
func Fault(err error) error {
	if err == nil {
		return nil
	}
	return marked{err}
}

// Errorf formats an error that matches [Err].
func Errorf(format string, args ...any) error { return marked{fmt.Errorf(format, args...)} }

// Conflict is a key of an experiment whose value does not go with another's. The keys are named
// as in the file, and the rule follows the first as a sentence.
type Conflict struct{ Key, Rule, Other string }

func (c *Conflict) Error() string { return c.Key + " " + c.Rule }

// Placed is a problem with what was given at some place, such as a file's line.
type Placed struct{ Place, Message string }

func (p *Placed) Error() string {
	if p.Place == "" {
		return p.Message
	}
	return p.Place + ": " + p.Message
}
