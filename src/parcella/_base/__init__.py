"""What every layer shares: threads, types, checks, Ctrl-C, memory, safe output, warnings."""
