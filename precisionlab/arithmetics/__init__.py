"""Formats, rounding rules, specs and the back ends that compute in them."""
