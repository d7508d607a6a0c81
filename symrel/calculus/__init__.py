"""Integrals, sums, limits and derivatives, with their steps."""
