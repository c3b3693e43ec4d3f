"""The paper's simulation study, run again on our implementation."""
