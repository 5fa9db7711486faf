"""Inventories built from parcels and census blocks."""
