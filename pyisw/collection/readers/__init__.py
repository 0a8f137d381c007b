"""From tables and logs of events to collections."""
