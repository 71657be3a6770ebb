"""Subproblems and the convex relaxation, solved exactly."""
