// Package version names this release.
package version

// Number is written into every run folder and tape.
const Number = "0.1.0"
