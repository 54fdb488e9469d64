"""Tables of places and of commuters. Headings propose a reading, the numbers may refute it, and doubt is a question."""
