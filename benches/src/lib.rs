//! Baselines that the benchmarks run beside the kernel.
