"""From a formula to a linear model."""
