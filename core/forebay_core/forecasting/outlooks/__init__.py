"""From a record and a model to the answers that users ask for."""
