"""Bakes a Crema film on an object, and plays Crema's results."""

from . import bake_panel, interface, playback, session

bl_info = {
    "name": "Crema",
    "description": "Bakes a flowing film on a moving mesh or a liquid, and plays Crema's results",
    "version": (0, 1, 0),
    "blender": (3, 4, 0),
    "location": "3D Viewport > Sidebar > Crema, and File > Import > Crema Result",
    "category": "Physics",
}

PARTS = (interface, playback, session, bake_panel)


def register() -> None:
    for part in PARTS:
        part.register()


def unregister() -> None:
    # A bake that still runs needs the other parts while it stops.
    session.leave_file()
    for part in reversed(PARTS):
        part.unregister()
