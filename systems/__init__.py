"""Exchangers and whole plants, assembled from parts through their ports."""
