"""The settings file: what it may hold, how it is found and read, and what is wrong with it."""

from service.settings.loading import load_settings, settings_path
from service.settings.problems import validate
from service.settings.schema import Monitor, Settings

__all__ = ["Monitor", "Settings", "load_settings", "settings_path", "validate"]
