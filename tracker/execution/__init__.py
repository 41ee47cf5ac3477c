"""Compute runs on local or remote workers, and store each as it ends."""
