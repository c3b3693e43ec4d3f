"""Changes to a finished solution: backup paths, and staying close to a deployed plan."""
