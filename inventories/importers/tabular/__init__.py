"""CSV files and other tables."""
