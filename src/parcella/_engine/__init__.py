"""Objectives, and the three methods that optimise them: FCE, Louvain and Leiden."""
