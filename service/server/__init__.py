"""The running service: its web server, its worker and its schedule."""
