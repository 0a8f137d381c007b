"""Exact distances between units."""
