"""The systems that we are measured against, and the harness that measures any system."""
