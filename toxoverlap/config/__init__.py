"""Reading and checking a config. Nothing here loads NumPy: the Snakefile imports it."""
