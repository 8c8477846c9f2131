"""One design explained: as text for the terminal, and as a workbook."""
