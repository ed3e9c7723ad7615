"""What moves with the calendar: the levels of frequency, real cost and the recourse rate."""
