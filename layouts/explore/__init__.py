"""The Explore tab: its question, its charts and its findings."""
