"""The copy of the database in MLflow, which can be rebuilt at any time."""
