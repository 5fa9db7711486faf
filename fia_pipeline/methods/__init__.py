"""The science as pure functions: arrays in, arrays out; no user files, CRS or settings."""
