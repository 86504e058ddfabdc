"""Time series without Django: periods, runs of readings, units, resampling and local days."""
