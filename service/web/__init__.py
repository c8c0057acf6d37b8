"""What the daemon serves, and the reports that share its charts."""

from service.web.app import create_app

__all__ = ["create_app"]
