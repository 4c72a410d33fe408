"""The event store, on SQLAlchemy."""
