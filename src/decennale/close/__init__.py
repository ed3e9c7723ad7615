"""From a valuation to the figures that are booked."""
