"""The OpenADE feed for third parties."""
