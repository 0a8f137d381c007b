"""Windows: neighbourhoods of the bins, and what each unit has in them."""
