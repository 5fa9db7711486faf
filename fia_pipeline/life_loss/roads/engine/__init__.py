"""The compiled simulation of one evacuation. It knows no files, notices or words."""
