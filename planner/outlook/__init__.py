"""What a plan changes and gains for a mesh that already runs, and where a further gateway would help."""
