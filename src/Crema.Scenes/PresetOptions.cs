namespace Crema.Scenes;

/// <summary>The surface that a preset is made for. What is left out is taken from its files.</summary>
public sealed record PresetOptions
{
    /// <summary>Paths or patterns from the current folder, as in <c>surface.file</c>; none for a built-in shape.</summary>
    public IReadOnlyList<string> Surface { get; init; } = [];

    /// <summary>Objects, each as <c>NAME=PATTERN</c>.</summary>
    public IReadOnlyList<string> Objects { get; init; } = [];

    /// <summary>The frames; by default all that are found, or 1 to 96 of a shape or a still file.</summary>
    public FrameRange? Frames { get; init; }

    /// <summary>Keys of <c>[surface]</c> or an object, such as <c>surface.up=z</c> or <c>surface.object=Hero</c>.</summary>
    public IReadOnlyList<string> Overrides { get; init; } = [];
}
