"""The probability of overload, link by link and against γ."""
