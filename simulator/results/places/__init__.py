"""Results by place: what each run came to there, its summary, and its change from a baseline."""
