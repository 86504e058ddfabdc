"""The market as customers see it in a browser."""
