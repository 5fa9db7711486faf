"""The thin edge to files: grids, vector layers, tables and atomic writes."""
