"""The usual forecasting tools, run out of sample.

Each takes the values, the first period to score and the periods in a year. It returns
`scoring.Forecasts` made by a model that was fitted to earlier values only.
"""
