"""Turn labels into polygons, triangle meshes and surfaces."""
