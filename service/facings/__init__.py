"""Suggesting which way an asset faces, for a manager to confirm."""
