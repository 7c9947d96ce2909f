"""Searching the ranges of a recipe's parameters for better values."""
