"""What a user takes away: tables, sorted folders and the report."""
