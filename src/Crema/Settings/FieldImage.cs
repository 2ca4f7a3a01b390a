using Crema.Formulas;

namespace Crema.Settings;

/// <summary>A picture from which a field starts, and from which film that appears later takes its values.</summary>
/// <param name="ColorAt">The colour at texture coordinates. It is called from several threads at once.</param>
/// <param name="Mappings">How it lies on the surface. The colours of several mappings are blended by their weights.</param>
public sealed record FieldImage(Func<Vector2, Vector3> ColorAt, IReadOnlyList<ImageMapping> Mappings);

/// <summary>Texture coordinates for each point of a surface, such as <c>input.uv.x</c> and <c>input.uv.y</c>.</summary>
/// <param name="U">The coordinate across the picture.</param>
/// <param name="V">The coordinate up the picture.</param>
public sealed record ImageMapping(Formula U, Formula V)
{
    /// <summary>Its part in the colour. The weights of an image's mappings should add up to 1.</summary>
    public Formula Weight { get; init; } = Formula.Constant(1);
}
