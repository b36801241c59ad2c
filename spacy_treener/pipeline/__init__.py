"""spaCy components and extensions: thin adapters over the models."""
