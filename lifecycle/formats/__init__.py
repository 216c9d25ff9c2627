"""Readers and writers of the files that analysts have."""
