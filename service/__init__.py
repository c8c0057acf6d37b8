"""The application: settings, sources, the update, the daemon, its pages and its commands."""

__all__: list[str] = []
