"""Entity trees: nodes, the tree type and the five representations."""
