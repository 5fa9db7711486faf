"""Reach worksheets: the empirical methods on a table, with no GIS data."""
