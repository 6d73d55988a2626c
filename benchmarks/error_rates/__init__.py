"""Real false discovery rate and power of every combiner. See docs/error-rates.md."""
