"""The file that a forecast hub takes, from its hubverse tasks.json."""
