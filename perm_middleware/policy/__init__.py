"""The policy file, and the effect of a change: who gains and who loses what, and where."""
