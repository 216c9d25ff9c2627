"""Record sequences, the search for the best choice, and its audit."""
