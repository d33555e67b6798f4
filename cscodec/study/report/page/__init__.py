"""From the rows to the page: curves, plots, tables, sentences and the viewer."""
