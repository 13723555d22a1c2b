"""Names, types, the decision and the request context. Nothing here does I/O."""
