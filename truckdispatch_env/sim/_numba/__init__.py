"""The only place that touches Numba's internals, LLVM, the compile cache and threads."""
