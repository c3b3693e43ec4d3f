"""From a request to the best draft of a plan: searching, restarting, and comparing with other algorithms."""
