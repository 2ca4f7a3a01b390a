using Crema.Geometry;

namespace Crema.Surfaces;

/// <summary>An animated surface that can say where it is at any time, between frames too.</summary>
public interface ISurface
{
    /// <summary>The values that formulas can read as <c>input.NAME</c>, a component each: <c>phase</c>, <c>color.x</c>.</summary>
    IReadOnlyList<string> Attributes => [];

    /// <summary>Whether the shape is the same at all times, so that it is asked for only once.</summary>
    bool IsStill => false;

    /// <summary>The box around the surface at a time in seconds; empty while there is no surface.</summary>
    Box BoundsAt(double time);

    /// <summary>
    /// The shape at one time. It is read before the next call, which may reuse its memory. It must depend on the query
    /// alone and not on earlier calls, or a resumed run would differ from an unbroken one.
    /// </summary>
    SurfaceShape ShapeAt(in SurfaceQuery query);
}

/// <summary>What a simulation asks of its surface.</summary>
/// <param name="Time">Seconds since the first frame.</param>
/// <param name="TimeStep">Seconds since the previous shape; 0 for the first.</param>
/// <param name="VoxelSize">The simulation's voxel size in world units: finer detail is of no use.</param>
/// <param name="Attributes">Those of <see cref="ISurface.Attributes"/> that are needed.</param>
public readonly record struct SurfaceQuery(double Time, double TimeStep, double VoxelSize, IReadOnlyList<string> Attributes);
