"""Changes that staff review before they are made."""
