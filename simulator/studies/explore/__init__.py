"""Studies of many scenarios at once: how much is enough, sweeps, and what matters most."""
