"""Reading pictures from files, and writing results to them."""
