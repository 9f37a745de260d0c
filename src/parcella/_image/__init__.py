"""From an array of pixels to a graph, fine regions and the tree above them."""
