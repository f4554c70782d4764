"""From what is known of a river to its future: models, outlooks, and their track records."""
