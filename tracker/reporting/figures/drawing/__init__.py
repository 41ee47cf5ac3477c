"""The parts of a design's figure."""
