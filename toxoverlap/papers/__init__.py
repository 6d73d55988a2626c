"""The papers' tables and figures, recomputed with this package."""
