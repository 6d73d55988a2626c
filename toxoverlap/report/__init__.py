"""What a person reads of a finished run: the page, the figures, the workbook, the provenance."""
