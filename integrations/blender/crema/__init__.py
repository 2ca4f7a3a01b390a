"""Loads a Crema result folder into Blender as an animated mesh."""

from . import interface, playback

bl_info = {
    "name": "Crema results",
    "description": "Loads a Crema result folder as an animated mesh with all its fields",
    "version": (0, 1, 0),
    "blender": (3, 4, 0),
    "location": "File > Import > Crema Result, and Properties > Object > Crema",
    "category": "Import-Export",
}


def register() -> None:
    interface.register()
    playback.register()


def unregister() -> None:
    playback.unregister()
    interface.unregister()
