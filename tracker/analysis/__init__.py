"""Indicators and statistics, from stored runs."""
