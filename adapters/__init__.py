"""Everything that touches the outside: the store, files, the terminal and the web."""
