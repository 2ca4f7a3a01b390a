namespace Crema.Surfaces;

/// <summary>What parts of a surface do where they touch, or pass through each other.</summary>
public enum SurfaceContact
{
    /// <summary>Each keeps its own film, as layers of cloth do.</summary>
    Separate,

    /// <summary>They share one film, as drops of a liquid do.</summary>
    Merge,
}
