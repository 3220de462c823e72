"""What the students handed in: where it is, and which of its cells hold the answers."""
