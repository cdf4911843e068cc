"""What a user declares about time: changes, moves, tables of values, conditions and dates."""
