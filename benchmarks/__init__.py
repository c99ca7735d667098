"""`pytest benchmarks` times kernels and short runs; `benchmarks.report` runs whole sets."""
