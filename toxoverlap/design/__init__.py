"""The sample sheet as contrasts, and their correlation under the null."""
