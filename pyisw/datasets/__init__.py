"""Real data that ships with the package, and the simulators of Rustamov and Majumdar (2023)."""

from .flights import flight_events, load_flights
from .simulators import simulate_circle, simulate_cylinder, simulate_line, simulate_polygon

__all__ = [
    "flight_events",
    "load_flights",
    "simulate_circle",
    "simulate_cylinder",
    "simulate_line",
    "simulate_polygon",
]
