"""The domains that users name."""
