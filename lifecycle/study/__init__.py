"""A study, its stages and its result folder."""
