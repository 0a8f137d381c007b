"""Pieces of evidence, and how they are joined in one p-value."""
