"""Which units may be exchanged, whether to do so, and statistics under each arrangement."""
