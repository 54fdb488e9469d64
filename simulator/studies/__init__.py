"""Questions that take many ensembles: exploring and fitting."""
