"""The napari plugin, which `napari.yaml` lists. It holds no method: only calls into Parcella."""
