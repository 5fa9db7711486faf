"""Structures and their people: reading, checking and generating."""
