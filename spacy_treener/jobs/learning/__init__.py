"""Models that learn while people annotate: what `treener serve --learn` runs."""
