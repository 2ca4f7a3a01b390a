using Crema.Scenes.Inputs;
using Crema.Scenes.Outputs;

namespace Crema.Scenes.Keys;

internal enum SceneTask { Run, Render, Bake }

/// <summary>A scene, and what a command does with it.</summary>
internal sealed record SceneUse(Scene Scene, SceneTask Task, Shot? Shot, SceneLook? Look);
