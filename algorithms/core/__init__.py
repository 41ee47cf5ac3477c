"""What all algorithms share: the budget, the archive and the ranking."""
