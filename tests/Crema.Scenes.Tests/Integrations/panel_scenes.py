"""Sets every control of the Bake panel in each preset's scene, without Blender: panel_scenes.py ADDON_FOLDER SCENES_FOLDER."""

import importlib
import sys
import types
from pathlib import Path

if __name__ == "__main__":
    # The add-on's __init__ needs Blender, and these parts do not.
    sys.dont_write_bytecode = True
    sys.modules["crema"] = types.ModuleType("crema")
    sys.modules["crema"].__path__ = [sys.argv[1]]
    presets, recipe, scene_text = (importlib.import_module(f"crema.{name}") for name in ("presets", "recipe", "scene_text"))
    for name, preset in presets.PRESETS.items():
        path = Path(sys.argv[2], f"{name}.toml")
        scene = scene_text.SceneText(path.read_text())
        assert (preset.has_detail, preset.has_seed) == ("grid.detail" in scene, "flow.noise" in scene), name
        before = {key: (scene.numbers(key), factor.power) for factor in preset.factors for key in factor.keys}
        recipe.Recipe(
            name, voxel_size=0.2, detail=2, seed=3, start="A", feed="B", image_size=16,
            factors=dict.fromkeys(presets.FACTORS, 0.5)).apply(scene)
        for key, (numbers, power) in before.items():
            # A formula gets the factor in front.
            expected = [0.5 ** power, *numbers] if scene[key].startswith('"') else [0.5 ** power * old for old in numbers]
            assert any(numbers) and all(abs(a - b) <= 1e-5 * abs(a) for a, b in zip(expected, scene.numbers(key))), (name, key)
        path.write_text(scene.text)
        print(name)
