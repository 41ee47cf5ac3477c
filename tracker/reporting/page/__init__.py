"""The parts of the HTML report. Its scripts and styles are in `assets`."""
