//go:build !amd64

package kernel

func vectorised(l loops) loops { return l }
