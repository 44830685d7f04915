"""Changes to many assets or flags at once, each with a way back."""
