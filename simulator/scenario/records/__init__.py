"""What a scenario states, with each input declared beside its field."""
