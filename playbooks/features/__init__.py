"""What a deploy can do beside tuning and routing. Each folder is one `Feature`, listed in registry.py."""
