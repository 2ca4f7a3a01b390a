using Crema.Scenes.Toml;
using Crema.Settings;

namespace Crema.Scenes.Keys;

/// <summary>A key of <c>[flow]</c>, and how its value goes into the settings. Without it, their default holds.</summary>
internal sealed record FlowKey(
    string Name, Rule Rule, string? Default, string Meaning, Func<FlowSettings, SceneValue, FlowSettings> Set)
    : Key(Name, Rule, Default, Meaning);
