"""Age bands, contact matrices and countries."""
