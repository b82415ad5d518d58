"""Common random numbers, the Dask runner and the results file."""
