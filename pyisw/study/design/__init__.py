"""From the user's arguments to the units' design."""
