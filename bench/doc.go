// Package bench has the benchmarks behind `make bench`. They time whole processes, and report the
// median of ratios that were each taken side by side. They need Linux, and Python with NumPy and SciPy.
package bench
