"""NEM12, the interval data file of the Australian electricity market."""
