"""The colour material and the thin-film material, from nodes that Cycles and EEVEE both have."""

import math
from typing import Any, Container, Optional

import bpy  # type: ignore[import]
import numpy as np

from .meshes import LOOK, attribute_name
from .result import ColorMap, Film, Result

# The CIE matching functions as Gaussians over the wavenumber: the mean and deviation per micrometre, and the share of
# X, Y and Z. Summed over the spectrum, interference under such a lobe is a cosine of the path that fades as a Gaussian.
LOBES = [(1.681, 0.093, (0.846, 0, 0)), (2.240, 0.095, (0.154, 0, 0)), (1.795, 0.136, (0, 1, 0)), (2.208, 0.115, (0, 0, 1))]
XYZ_TO_RGB = [(3.2406, -1.5372, -0.4986), (-0.9689, 1.8758, 0.0415), (0.0557, -0.2040, 1.0570)]
DEEP_WATER = (0.002, 0.015, 0.024)
WATER_INDEX = 1.33

# Principled has Thin Film inputs from 4.2 on. Only Cycles heeds them.
HAS_THIN_FILM = bpy.app.version >= (4, 2)

# A film of oil reflects up to 13%. Crema's previews brighten that, and so does a sum of 2 to this power of the same shader.
FILM_DOUBLINGS = 3


class Graph:
    """Builds the nodes of a new material, each to the right of those that feed it."""

    def __init__(self, name: str) -> None:
        self.material = bpy.data.materials.new(name)
        self.material.use_nodes = True
        self.tree = self.material.node_tree
        self.tree.nodes.clear()
        self.rows: dict[int, int] = {}

    def node(self, kind: str, inputs: dict[Any, Any], **settings: Any) -> Any:
        """Adds a node, whose inputs are sockets or constants, and gives its outputs."""
        node = self.tree.nodes.new(f"ShaderNode{kind}")
        for name, value in settings.items():
            setattr(node, name, value)
        column = 0
        for key, value in inputs.items():
            if isinstance(value, bpy.types.NodeSocket):
                self.tree.links.new(value, node.inputs[key])
                column = max(column, round(value.node.location.x / 260) + 1)
            else:
                node.inputs[key].default_value = value
        self.rows[column] = self.rows.get(column, 0) + 1
        node.location = (260 * column, -220 * self.rows[column])
        return node.outputs

    def value(self, label: str, number: float) -> Any:
        socket = self.node("Value", {}, label=label, name=label)[0]
        socket.default_value = number
        return socket

    def math(self, operation: str, *operands: Any) -> Any:
        return self.node("Math", dict(enumerate(operands)), operation=operation)[0]

    def vector_math(self, operation: str, *operands: Any) -> Any:
        return self.node("VectorMath", dict(enumerate(operands)), operation=operation)[0]

    def finish(self, shader: Any, engine: str = "ALL") -> Any:
        self.node("OutputMaterial", {"Surface": shader}, target=engine)
        return self.material


def color_material(result: Optional[Result] = None) -> Any:
    """Glossy paint in the colours of the scene's look. They are found at each point if the look allows it."""
    graph = Graph("Crema colour")
    inputs: dict[str, Any] = {"Roughness": 0.2}
    if result and result.film:
        film = result.film
        thickness = film_thickness(graph, attribute_name(film.field, result.fields), film.nanometers_per_unit)
        index = graph.value("Film index", film.index)
        inputs["Base Color"] = film_color(graph, film, optical_path(graph, thickness, index, cosine=1))
        if HAS_THIN_FILM:
            inputs.update({"Thin Film Thickness": thickness, "Thin Film IOR": index, "IOR": film.substrate_index})
    elif result and result.color_map:
        inputs["Base Color"] = mapped_color(graph, result.color_map, result.fields)
    else:
        inputs["Base Color"] = graph.node("Attribute", {}, attribute_name=LOOK)["Color"]
    return graph.finish(graph.node("BsdfPrincipled", inputs)[0])


def mapped_color(graph: Graph, color_map: ColorMap, fields: Container[str]) -> Any:
    """A map's bands stay sharp between the vertices. It is an image of one row, since a Color Ramp has only 32 stops."""
    colors = np.frombuffer(color_map.colors, np.uint8).reshape(-1, 3) / 255
    image = bpy.data.images.new("Crema colour map", len(colors), 1)
    image.pixels.foreach_set(np.pad(colors, ((0, 0), (0, 1)), constant_values=1).astype(np.float32).ravel())
    image.pack()
    value = graph.node("Attribute", {}, attribute_name=attribute_name(color_map.field, fields))["Fac"]
    margin = 0.5 / len(colors)  # To the middles of the first and the last pixel.
    place = graph.node("MapRange", {0: value, 1: color_map.range[0], 2: color_map.range[1], 3: margin, 4: 1 - margin})[0]
    return graph.node("TexImage", {"Vector": place}, image=image, extension="EXTEND")["Color"]


def film_color(graph: Graph, film: Film, path: Any) -> Any:
    """The look of a film seen head-on. Several fringes can lie between two vertices, so it is coloured at each point."""
    # On a denser substrate both reflections turn their phase, so a film of no thickness is brightest.
    tint = interference_color(graph, path, sign=1 if film.substrate_index > film.index else -1)
    # The tone curve of Crema's ThinFilmLook.
    grey = graph.node("VectorMath", {0: tint, 1: (0.16 / 3,) * 3}, operation="DOT_PRODUCT")["Value"]
    tint = saturated(graph, graph.vector_math("MULTIPLY_ADD", tint, (0.84,) * 3, grey))
    squared = graph.vector_math("MULTIPLY", tint, tint)
    return graph.vector_math("MULTIPLY_ADD", squared, [1 - channel for channel in DEEP_WATER], DEEP_WATER)


def texture_material(name: str, is_position: bool, image: Any, repeats: float) -> Any:
    """An image that rides on the film: it is read through both sets of carried coordinates, and blended."""
    graph = Graph("Crema texture")
    scale = graph.value("Repeats", repeats)
    colors = []
    for suffix in ("a", "b"):
        where = graph.vector_math("MULTIPLY", graph.node("Attribute", {}, attribute_name=f"{name}_{suffix}")["Vector"], scale)
        projection = "BOX" if is_position else "FLAT"
        colors.append(graph.node("TexImage", {"Vector": where}, image=image, projection=projection, projection_blend=0.2)[0])
    blend = graph.node("Attribute", {}, attribute_name=f"{name}_blend")["Fac"]
    color = graph.node("MixRGB", {0: blend, 1: colors[0], 2: colors[1]})[0]
    return graph.finish(graph.node("BsdfPrincipled", {"Base Color": color, "Roughness": 0.2})[0])


def test_grid() -> Any:
    image = bpy.data.images.new("Crema test grid", 1024, 1024)
    image.generated_type = "COLOR_GRID"
    return image


def thin_film_material(attribute: str, nanometers_per_unit: float, film_index: float) -> Any:
    """An iridescent film on dark water, whose thickness is an attribute."""
    graph = Graph("Crema thin film")
    cosine = graph.math("SUBTRACT", 1, graph.node("LayerWeight", {"Blend": 0.5})["Facing"])
    thickness, index = film_thickness(graph, attribute, nanometers_per_unit), graph.value("Film index", film_index)
    brightness = graph.value("Brightness", 0.6)
    tint = saturated(graph, interference_color(graph, optical_path(graph, thickness, index, cosine)))
    # Squaring deepens the colours, as in Crema's own previews.
    tint = graph.vector_math("MULTIPLY", graph.vector_math("MULTIPLY", tint, tint), brightness)
    film = graph.node("BsdfGlossy" if bpy.app.version < (4, 0) else "BsdfAnisotropic", {"Color": tint, "Roughness": 0.25})[0]
    water = graph.node("BsdfPrincipled", {"Base Color": (0.002, 0.008, 0.014, 1), "Roughness": 0.05, "IOR": WATER_INDEX})[0]
    if HAS_THIN_FILM:
        graph.finish(graph.node("AddShader", {0: water, 1: principled_film(graph, thickness, index, brightness)})[0], "CYCLES")
    return graph.finish(graph.node("AddShader", {0: water, 1: film})[0], "EEVEE" if HAS_THIN_FILM else "ALL")


def principled_film(graph: Graph, thickness: Any, index: Any, brightness: Any) -> Any:
    """The film's own reflection, by Blender's model. Over air it has the fringes that it has on water, but not the grey."""
    film = graph.node("BsdfPrincipled", {
        "Base Color": (0, 0, 0, 1), "Roughness": 0.25, "IOR": 1.01,
        "Thin Film Thickness": thickness, "Thin Film IOR": index})[0]
    for _ in range(FILM_DOUBLINGS):
        film = graph.node("AddShader", {0: film, 1: film})[0]
    return graph.node("MixShader", {0: brightness, 2: film})[0]


def film_thickness(graph: Graph, attribute: str, nanometers_per_unit: float) -> Any:
    """In nanometres."""
    field = graph.math("MAXIMUM", graph.node("Attribute", {}, attribute_name=attribute)["Fac"], 0)
    return graph.math("MULTIPLY", field, graph.value("Nanometres per unit", nanometers_per_unit))


def optical_path(graph: Graph, thickness: Any, index: Any, cosine: Any) -> Any:
    """The path difference 2 d sqrt(n^2 - sin^2) between the film's two reflections, in micrometres."""
    root = graph.math("SQRT", graph.math("MULTIPLY_ADD", index, index, graph.math("MULTIPLY_ADD", cosine, cosine, -1)))
    return graph.math("MULTIPLY", graph.math("MULTIPLY", thickness, root), 2 / 1000)


def interference_color(graph: Graph, path: Any, sign: int = -1) -> Any:
    """Linear RGB that is 0 where the two reflections cancel and 1 where they add."""
    color: Any = (0.5, 0.5, 0.5)
    path_squared = graph.math("MULTIPLY", path, path)
    for mean, deviation, xyz in LOBES:
        beat = graph.math("COSINE", graph.math("MULTIPLY", path, 2 * math.pi * mean))
        fade = graph.math("EXPONENT", graph.math("MULTIPLY", path_squared, -2 * (math.pi * deviation) ** 2))
        weights = [0.5 * sign * sum(entry * share for entry, share in zip(row, xyz)) / sum(row) for row in XYZ_TO_RGB]
        color = graph.vector_math("MULTIPLY_ADD", graph.math("MULTIPLY", beat, fade), weights, color)
    return color


def saturated(graph: Graph, color: Any) -> Any:
    return graph.vector_math("MINIMUM", graph.vector_math("MAXIMUM", color, (0, 0, 0)), (1, 1, 1))
