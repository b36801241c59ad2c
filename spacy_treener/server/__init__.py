"""`treener serve`: HTTP, and the protocols of annotation tools, in front of `jobs/`."""
