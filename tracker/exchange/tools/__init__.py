"""One reader for each tool's files. Each hands over the records of `tracker.exchange.found`."""
