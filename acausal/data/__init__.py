"""Signals, file readers, results and plots."""
