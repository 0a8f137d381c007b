"""Local tests: each bin, region or row on the share, root or log scale."""
