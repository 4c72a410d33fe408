"""The web console and the HTTP API. `guard` admits a request, `scope` says what it may see."""
