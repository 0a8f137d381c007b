"""What is known of the units, and the hypothesis to be tested on them."""
