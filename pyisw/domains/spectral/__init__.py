"""The eigenpairs of large, sparse Laplacians."""
