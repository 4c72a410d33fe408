"""From the rows of files to events."""
