"""The validated, immutable description of a simulation."""

from simulator.scenario.schema import Scenario

__all__ = ["Scenario"]
