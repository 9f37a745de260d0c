"""
Do the same in napari
=====================

The napari plugin does the imaging jobs by hand, with no code. Install it with
``pip install ".[napari]" PyQt6``. Then run ``parcella view``, or this script, which opens the
Parcella dock beside a sample image.
"""

# sphinx_gallery_thumbnail_path = "images/napari-objects.jpg"
import napari

viewer = napari.Viewer()
viewer.open_sample("parcella", "coins")
viewer.window.add_plugin_dock_widget("parcella")
napari.run()

# %%
# Count objects
# -------------
# On the **Objects** tab, press **Find objects**. Click a row of the table to select its object.
# If you edit the labels, the table follows.
#
# .. image:: /images/napari-objects.jpg
#    :alt: Coins labelled in napari, beside their table

# %%
# Cut out an object
# -----------------
# Choose **File > Open Sample > Parcella > Photograph**. On the **Markers** tab, press **Paint** and
# draw on the object. Press **Next label** and draw on the background. The regions follow each
# stroke.
#
# .. image:: /images/napari-markers.jpg
#    :alt: A cup, its saucer and the table, separated by five strokes

# %%
# Measure phases
# --------------
# Open the sample **Alloy**. On the **Phases** tab, enter the number of phases and press
# **Find phases**.
#
# .. image:: /images/napari-phases.jpg
#    :alt: An alloy divided into three phases

# %%
# Trace a lineage
# ---------------
# Open the sample **Dividing cells**. On the **Cells** tab, press **Track cells**. You get labels, a
# tracks layer with the divisions, and a table.
#
# .. image:: /images/napari-cells.jpg
#    :alt: Dividing cells with their tracks
