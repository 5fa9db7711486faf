"""Many studies as one job, on local processes or on a Dask cluster."""
