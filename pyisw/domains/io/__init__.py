"""Graphs, trees and surfaces as users bring them."""
