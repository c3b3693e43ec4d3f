"""The algorithms of Raniwala, Gopalan and Chiueh (2004). docs/algorithms.md gives our reading of each."""
