"""Clouds of points, counted at landmarks."""
