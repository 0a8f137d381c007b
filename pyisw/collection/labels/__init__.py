"""What the labels of units and bins mean."""
