"""Algorithms that turn a problem into fronts."""
