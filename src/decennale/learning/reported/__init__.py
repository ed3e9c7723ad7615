"""What remains to pay and to recover on reported claims."""
