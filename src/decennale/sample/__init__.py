"""Simulated books with a known future. They share no code with the model that they test."""
