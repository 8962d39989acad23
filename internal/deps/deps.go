//go:build deps

// Package deps keeps chosen dependencies in go.mod until their first use.
package deps

import (
	_ "github.com/compose-spec/compose-go/v2/loader"
	_ "github.com/parquet-go/parquet-go"
	_ "github.com/rogpeppe/go-internal/testscript"
	_ "go.uber.org/goleak"
	_ "golang.org/x/sys/unix"
	_ "pgregory.net/rapid"
)
