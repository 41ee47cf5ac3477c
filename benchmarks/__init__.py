"""Measurements and studies that write the figures in docs/."""
