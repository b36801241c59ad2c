"""Trees and scores for people: HTML, SVG and plain text, with no script and no network."""
