"""What leaves the screen: reports, scripts and their small print."""
