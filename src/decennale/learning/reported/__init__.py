"""What remains to pay and to recover on open claims."""
