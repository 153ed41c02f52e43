"""What a plan is made of: records, positions, traffic and prices."""
