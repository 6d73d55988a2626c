"""One file per combiner, and the contract that they share with plugins."""
