"""Canvas and Moodle: collect their downloads, and fill in their grade sheets."""
