"""Yardsticks, and writing scores."""
