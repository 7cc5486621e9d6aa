"""A job's arrivals and handle times from a table. Importing this loads polars."""

from staffing.files.forecast.filling import filled_in, read_forecast, with_forecast

__all__ = ["filled_in", "read_forecast", "with_forecast"]
