"""Small helpers that the other modules share."""
