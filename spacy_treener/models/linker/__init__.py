"""Entity linking as ranking: candidates by spelling and context, and a small network to choose."""
