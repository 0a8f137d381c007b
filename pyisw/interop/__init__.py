"""Bridges to R, fdANOVA, scikit-learn and Dask. Each imports its partner on first use."""
