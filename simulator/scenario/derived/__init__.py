"""What follows from a scenario's records: its inputs, rates, strata and series."""
