"""One module for each version of the tables, in order. A released one is never edited."""
