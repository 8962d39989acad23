// Package rig starts real processes and stock NATS servers on loopback, for tests and benchmarks.
// Whatever it starts ends with the test. It reads /proc, so it is empty except on Linux.
package rig
