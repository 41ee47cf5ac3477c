"""A run while it lasts: what it reports, the log that it resumes from, and its time limit."""
