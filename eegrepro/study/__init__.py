"""What a chapter works with: its parameters, its people and its stored steps."""
