"""WS-Calendar Streams: the model, and its XML. docs/streams.md describes both."""
