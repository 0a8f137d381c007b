"""The inner loops in Numba, which is imported only when they are needed."""
