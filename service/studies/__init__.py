"""One-off work on a series, with no lasting database: an analysis, a backtest, a comparison."""

__all__: list[str] = []
