namespace Crema.Formats;

/// <summary>What the frames of an animation hold.</summary>
public enum GeometryKind
{
    /// <summary>Each frame is a <see cref="Geometry.Mesh"/>.</summary>
    Mesh,

    /// <summary>Each frame is a <see cref="Geometry.ParticleSet"/>.</summary>
    Particles,

    /// <summary>Each frame is a <see cref="Geometry.Volume"/>.</summary>
    Volume,
}
