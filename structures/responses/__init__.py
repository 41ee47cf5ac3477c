"""The physics: a module for each response or check, with its derivative."""
