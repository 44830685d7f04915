"""The set-up guide: from an empty installation to a first programme."""
