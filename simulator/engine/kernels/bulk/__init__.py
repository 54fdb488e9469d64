"""The bulk exact method, whose cost grows as the root of the number of events. docs/exact.md shows why it is exact."""
