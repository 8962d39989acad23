//go:build !amd64

package marketmaker

var weigh, shift = weighPlainly, shiftPlainly
