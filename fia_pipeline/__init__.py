"""Flood life loss for each structure, from HEC-RAS results and a structure inventory."""
