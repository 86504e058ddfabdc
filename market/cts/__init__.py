"""Common Transactive Services: payloads, their bindings and the endpoints."""
