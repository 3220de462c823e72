"""What the book's build shares with the course. Nothing here needs nbgrader."""
