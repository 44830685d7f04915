"""Tables, plots and figures, and the files that they are written to."""
