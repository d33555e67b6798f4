"""Weighted ℓ1 minimisation: the problem's standard form, and its solvers."""
