"""Checking and mending a floor plan. Each edit returns a new project. Links, areas and seats follow."""
