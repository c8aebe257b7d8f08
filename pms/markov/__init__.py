"""States, transition matrices and condition vectors."""
