"""The database: its schema, the questions asked of it, and changes to it."""
