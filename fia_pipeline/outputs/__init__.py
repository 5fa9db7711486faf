"""What a run writes: GeoPackages, summary tables and the report."""
