"""The default model: Şen's state space, with estimation that holds out of sample."""
