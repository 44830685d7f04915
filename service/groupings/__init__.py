"""The pages and the API of types and areas. Their tables and operations are part of `assets`."""
