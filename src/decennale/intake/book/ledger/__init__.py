"""The transactions, from the layout of a claims system to movements and balances."""
