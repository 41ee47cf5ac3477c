"""From what a user asks for to the exact runs that it means."""
