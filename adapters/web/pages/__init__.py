"""The console: pages rendered on the server. A page with `?format=csv` gives its table as a file."""
