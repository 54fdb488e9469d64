"""The path that these names had in release 1.0."""

from simulator.moved import forward_to

__getattr__ = forward_to("simulator.results.simulation")
