"""A contrast's variance, for units that stand alone, in clusters, or in time order."""
