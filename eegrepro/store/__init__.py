"""Results that are computed once, and kept."""
