"""What the panel offers of each preset of `crema new`. The program scales a preset to the surface; these rows only adjust it."""

from typing import NamedTuple, Optional


class Factor(NamedTuple):
    """A slider that multiplies some numbers of the scene. At 1 they are the preset's."""

    name: str
    label: str
    description: str
    keys: tuple[str, ...]
    power: float = 1
    least: float = 0
    is_without_objects: bool = False
    """Whether the preset has its keys only where there are no objects."""


class Paint(NamedTuple):
    """How painted weights act on a preset. The values are formulas."""

    field: str
    full: str = ""
    """What full paint starts the field at; by default the preset's own pattern."""
    fed: str = ""
    """What full paint feeds it toward; by default the same."""
    bare: str = "0"
    full_key: str = ""
    """The key that holds `full`, where that is scaled to the surface."""
    source: str = ""
    """The key of a rate by which the preset feeds the field itself. Paint confines it."""


class Preset(NamedTuple):
    label: str
    description: str
    factors: tuple[Factor, ...]
    paint: Optional[Paint]
    has_detail: bool = True
    has_seed: bool = True


STIRRING = Factor("stirring", "Stirring", "How strongly the film is stirred", ("flow.noise",))
SWIRL_SIZE = Factor("swirl_size", "Swirl Size", "The size of the stirring's eddies", ("flow.noise_size",), least=0.05)
GRIP = Factor("grip", "Grip", "How closely the film follows the surface", ("flow.friction",))
THICKNESS = Factor("thickness", "Thickness", "The film's thickness, which sets its colours", ("render.thickness",), least=0.01)
BUOYANCY = Factor("buoyancy", "Buoyancy", "How strongly warm film rises against the scene's gravity", ("flow.gravity",))
RIDGE_WIDTH = Factor(
    "ridge_width", "Ridge Width", "The width of the maze's ridges", ("fields.food.diffusion", "fields.coral.diffusion"),
    power=2, least=0.1)
RELIEF = Factor("relief", "Relief", "How far the pattern raises the surface", ("output.displace.scale",))
WAVE_SPEED = Factor("wave_speed", "Wave Speed", "How fast the rings spread", ("fields.height.wave_speed",), least=0.01)
DAMPING = Factor("damping", "Damping", "How soon the waves die down", ("fields.height.damping",))
PERIOD = Factor(
    "period", "Period", "Longer stretches the texture more, and shorter fades it more often", ("fields.rest.period",), least=0.05)
RAIN = Factor("rain", "Rain", "How often drops fall", ("fields.rain.period",), power=-1, least=0.05, is_without_objects=True)
DRYING = Factor("drying", "Drying", "How fast the surface dries", ("fields.wet.exchange.1.rate",))
STIFFNESS = Factor(
    "stiffness", "Stiffness", "How strongly the film resists being stretched", ("flow.marangoni.strength",), least=0.01)
STREAKS = Factor("streaks", "Streaks", "How far the flow draws out the cells", ("fields.rest.period",), least=0.05)
VISCOSITY = Factor("viscosity", "Viscosity", "How slowly the layer runs", ("fields.honey.viscosity",), least=0.05)
FINGER_WIDTH = Factor(
    "finger_width", "Finger Width", "The width of the fingers and drops", ("fields.honey.surface_tension",), power=3, least=0.5)
POUR = Factor("pour", "Pour", "How thickly it is poured on", ("fields.honey.exchange.toward",), least=0.05)

PRESETS = {
    "marble": Preset(
        "Marble", "Bands of ink, or your vertex colours, drawn out into swirls", (STIRRING, SWIRL_SIZE, GRIP), Paint("ink")),
    "oil": Preset("Oil", "An iridescent film", (STIRRING, SWIRL_SIZE, GRIP, THICKNESS), Paint("oil", full="0.8")),
    "convection": Preset(
        "Convection", "Hot spots, from which film wells up and rises", (BUOYANCY, STIRRING, GRIP),
        Paint("temperature", full="330", bare="300", source="fields.temperature.exchange.rate")),
    "coral": Preset(
        "Coral", "A maze that grows in ridges", (RIDGE_WIDTH, RELIEF), Paint("coral", fed="0.35"),
        has_detail=False, has_seed=False),
    "ripples": Preset(
        "Ripples", "Rings of waves from falling rain", (WAVE_SPEED, DAMPING, RELIEF), Paint("drops", fed="1"),
        has_detail=False, has_seed=False),
    "soap": Preset(
        "Soap", "A soap film that drains and swirls", (STIRRING, SWIRL_SIZE, GRIP, THICKNESS, STIFFNESS), Paint("thickness")),
    "foam": Preset(
        "Foam", "Lace that is born where the surface converges, churns or breaks", (STIRRING, GRIP, STREAKS),
        Paint("froth", full="1")),
    "texture": Preset("Texture", "Coordinates on which your own texture rides", (STIRRING, SWIRL_SIZE, GRIP, PERIOD), None),
    "wetmap": Preset(
        "Wet Map", "Marks of rain or of other objects, which dry again", (RAIN, DRYING),
        Paint("wet", full="1", source="fields.wet.exchange.rate"), has_detail=False, has_seed=False),
    "honey": Preset(
        "Honey", "A thick layer that runs in fingers and drips", (VISCOSITY, FINGER_WIDTH, POUR),
        Paint("honey", full_key="fields.honey.exchange.toward", source="fields.honey.exchange.rate"),
        has_detail=False, has_seed=False),
}

FACTORS = {factor.name: factor for preset in PRESETS.values() for factor in preset.factors}
