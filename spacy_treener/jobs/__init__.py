"""Whole jobs, such as training and tagging files, which the fronts and the Python API call."""
