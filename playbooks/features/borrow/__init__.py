"""`--borrow`: under `--enforce`, traffic may use the airtime that is idle."""
