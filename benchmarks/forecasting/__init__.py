"""Density forecasts against the usual tools, one step ahead and for the year's average."""
