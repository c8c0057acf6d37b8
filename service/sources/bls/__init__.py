"""Series from the public data API of the US Bureau of Labor Statistics."""

from service.sources.bls.source import BlsSource

__all__ = ["BlsSource"]
