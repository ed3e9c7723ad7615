"""Contracts, claims and transactions, checked as one book."""
