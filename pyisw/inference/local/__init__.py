"""Tests and limits place by place."""
