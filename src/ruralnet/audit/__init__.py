"""What a plan would carry, cost and lose, whichever method made it."""
