"""The web front: a client of the gRPC service, which passes each caller's token on to it."""
