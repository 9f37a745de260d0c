name: parcella
display_name: Parcella
categories: [Segmentation, Annotation, Measurement, IO]
contributions:
  commands:
    - id: parcella.dock
      title: Segment and track
      python_name: parcella._napari.dock:Dock
    - id: parcella.reader
      title: Open with Parcella
      python_name: parcella._napari.reader:get_reader
    - id: parcella.photograph
      title: Photograph
      python_name: parcella._napari.samples:photograph
    - id: parcella.alloy
      title: Alloy of three phases
      python_name: parcella._napari.samples:alloy
    - id: parcella.coins
      title: Coins
      python_name: parcella._napari.samples:coins
    - id: parcella.nuclei
      title: Nuclei in a volume
      python_name: parcella._napari.samples:nuclei
    - id: parcella.video
      title: Moving objects
      python_name: parcella._napari.samples:video
    - id: parcella.cells
      title: Dividing cells
      python_name: parcella._napari.samples:cells
  widgets:
    - command: parcella.dock
      display_name: Segment and track
  readers:
    - command: parcella.reader
      accepts_directories: true
      filename_patterns: [
        "*.apng", "*.avif", "*.bmp", "*.gif", "*.heic", "*.heif", "*.jfif", "*.jp2", "*.jpeg",
        "*.jpg", "*.mpo", "*.pbm", "*.pgm", "*.png", "*.pnm", "*.ppm", "*.tga", "*.webp",
        "*.tif", "*.tiff", "*.lsm", "*.svs", "*.czi", "*.lif", "*.nd2",
        "*.dcm", "*.nii", "*.nii.gz", "*.nrrd", "*.nhdr", "*.mha", "*.mhd",
        "*.map", "*.mrc", "*.mrcs", "*.rec", "*.st",
        "*.h5", "*.hdf5", "*.zarr", "*.npy", "*.npz",
        "*.avi", "*.mkv", "*.mov", "*.mp4", "*.webm",
      ]
  sample_data:
    - { command: parcella.photograph, key: photograph, display_name: Photograph (regions and markers) }
    - { command: parcella.alloy, key: alloy, display_name: Alloy (phases) }
    - { command: parcella.coins, key: coins, display_name: Coins (objects) }
    - { command: parcella.nuclei, key: nuclei, display_name: Nuclei in a volume (objects) }
    - { command: parcella.video, key: video, display_name: Moving objects (track) }
    - { command: parcella.cells, key: cells, display_name: Dividing cells (cells) }
