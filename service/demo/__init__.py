"""The demo: a folder with settings and a data file, and a stand-in for the file's publisher."""

from service.demo.publisher import CREDIT, live_releases, prepare

__all__ = ["CREDIT", "live_releases", "prepare"]
