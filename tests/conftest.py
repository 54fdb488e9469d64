"""Settings for the whole suite."""

from hypothesis import HealthCheck, settings

# Seeded, and without deadlines: a first example may wait for the compiler.
settings.register_profile("epipeak", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow])
settings.load_profile("epipeak")
