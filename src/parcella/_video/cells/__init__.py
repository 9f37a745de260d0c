"""Many look-alikes through time: find them, mend their masks, and link them into lineages."""
