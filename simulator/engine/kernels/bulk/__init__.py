"""The bulk exact method, whose cost grows as the root of the number of events. docs/exact.md shows why it is exact.

A *pool* holds the people of one group who make just one move in a step, or none. Someone is *named* when they need a
plan of their own: they move twice, or a contact infects them. The *steady* force comes from the cases who stay put.
"""
