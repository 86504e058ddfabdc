"""The plain baseline: what a competent Django developer would write, with a row per reading."""
