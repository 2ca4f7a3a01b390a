"""The choices of one bake, and the scene that they make of a preset."""

import math
from dataclasses import dataclass, field

from .presets import PRESETS, Paint
from .scene_text import SceneText

START, FEED = "start", "feed"
"""The names of the painted weights in the cache."""

EARTH_GRAVITY = 9.81

# Per second: full paint makes up a third of what is missing in each frame at 24 fps.
FEED_RATE = 10


@dataclass(frozen=True)
class Recipe:
    preset: str
    voxel_size: float = 0
    """0 keeps the preset's."""
    detail: int = 3
    seed: int = 0
    factors: dict[str, float] = field(default_factory=dict)
    start: str = ""
    """The vertex group or colour attribute that says where the film starts."""
    feed: str = ""
    objects: tuple[str, ...] = ()
    """The names of the other objects that the film meets."""
    image_size: int = 0
    """0 for no image sequence."""
    fps: float = 24
    gravity: tuple[float, ...] = (0, 0, -EARTH_GRAVITY)
    meters_per_unit: float = 1

    @property
    def paints(self) -> dict[str, str]:
        """The source's name for each painted weight that the preset uses."""
        return {key: name for key, name in ((START, self.start), (FEED, self.feed)) if name and PRESETS[self.preset].paint}

    def apply(self, scene: SceneText) -> None:
        preset = PRESETS[self.preset]
        if self.voxel_size > 0:
            scene["grid.voxel_size"] = f"{self.voxel_size:.6g}"
        if preset.has_detail:
            scene["grid.detail"] = str(self.detail)
            scene["output.detail"] = "true" if self.detail > 1 else "false"
        if preset.has_seed and self.seed:
            scene["flow.seed"] = str(self.seed)
        if "flow.gravity" in scene:
            # A preset's own strength, which may be fitted to the shot, stands for that of the Earth.
            strength = math.hypot(*scene.numbers("flow.gravity")) / EARTH_GRAVITY
            scene["flow.gravity"] = f"[{', '.join(f'{strength * part:.6g}' for part in self.gravity)}]"
        for factor in preset.factors:
            for key in factor.keys if not (self.objects and factor.is_without_objects) else ():
                scene.scale(key, self.factors.get(factor.name, 1) ** factor.power)
        if "flow.gravity" in scene and not any(scene.numbers("flow.gravity")):
            scene.comment_out("flow.buoyancy")
        if preset.paint and self.paints:
            self.apply_paint(scene, preset.paint)
        scene["output.formats"] = '["ply"]'
        if self.image_size:
            scene["output.textures"] = f"{{ look = true, fields = [], size = {self.image_size} }}"
        if self.meters_per_unit != 1:
            scene["output.meters_per_unit"] = f"{self.meters_per_unit:.6g}"

    def apply_paint(self, scene: SceneText, paint: Paint) -> None:
        initial = f"fields.{paint.field}.initial"
        full = paint.full or scene.formula(paint.full_key or initial)
        # Without a painted start, the film comes only from where it is fed.
        scene[initial] = f'"mix({paint.bare}, {full}, {f"input.{START}" if self.start else 0})"'
        if paint.source:
            painted = " + ".join(f"input.{name}" for name in self.paints)
            scene[paint.source] = f'"min(1, {painted}) * ({scene.formula(paint.source)})"'
        if self.feed:
            scene.append(
                f"# Where the film is fed.\n[[fields.{paint.field}.exchange]]\n"
                f'toward = "{paint.fed or full}"\nrate = "{FEED_RATE} * input.{FEED}"  # per second')
