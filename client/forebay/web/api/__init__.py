"""The routes under /v1, and their schema."""
