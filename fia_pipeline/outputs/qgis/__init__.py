"""Styles and a project for QGIS, which is not needed to write them."""
