package experiment

import (
	"errors"
	"fmt"
)

// ErrInput matches, through [errors.Is], every error that the caller's input caused: a bad
// experiment, a folder that already holds a result, a damaged tape.
var ErrInput = errors.New("bad input")

type inputError struct{ error }

func (e inputError) Is(target error) bool { return target == ErrInput }

func (e inputError) Unwrap() error { return e.error }

func inputErrorf(format string, args ...any) error { return inputError{fmt.Errorf(format, args...)} }
