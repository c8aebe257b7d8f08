"""Agencies' files, read as they come."""
