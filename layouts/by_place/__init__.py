"""Results by place: the map, the ranking, and one place in detail."""
