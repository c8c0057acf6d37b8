"""Series from a query on the user's own SQLite or PostgreSQL database."""

from service.sources.sql.source import SqlSource

__all__ = ["SqlSource"]
