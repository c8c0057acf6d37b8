"""Sending notifications from the outbox to their destinations."""

__all__: list[str] = []
