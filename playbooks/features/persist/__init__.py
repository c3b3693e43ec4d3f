"""`--persist`: nodes that boot into the deployed plan."""
