"""The drawings of a model, and its editor."""
