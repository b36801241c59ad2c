"""The benchmarks: `python -m benchmarks` lists them, and README.md says how to add one."""
