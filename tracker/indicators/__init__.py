"""Pure functions on arrays: regions, curves, the R-metric and statistical tests."""
