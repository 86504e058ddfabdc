"""OAuth 2, for third parties."""
