"""A first study file, from the files in a folder or from the sample."""
