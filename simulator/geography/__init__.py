"""Outlines for maps: the world's, which are bundled, and a user's own."""
