"""What is happening now: the counts still to come, and Rt from daily counts."""
