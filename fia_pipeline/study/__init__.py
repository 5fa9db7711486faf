"""The study file as frozen, typed models."""
