"""Initialization, steady states and integration in time."""
