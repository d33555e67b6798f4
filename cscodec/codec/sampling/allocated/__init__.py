"""Allocated sampling: each tile gets as many measurements as it needs, and a shape for them."""
