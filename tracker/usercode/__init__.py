"""Users' code as data: its identity, its way to a worker, and its random numbers."""
