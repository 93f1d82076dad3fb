"""Read a download: list its files (archives), and find whose they are (layouts, submissions)."""
