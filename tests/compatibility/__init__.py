"""Today's code beside the release's. `make compatibility` runs it."""
