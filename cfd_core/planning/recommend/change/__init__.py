"""Recommend as a change from today."""
