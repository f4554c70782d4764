"""What a record says of its river: statistics, cycles, usable and firm flow, a typical year."""
