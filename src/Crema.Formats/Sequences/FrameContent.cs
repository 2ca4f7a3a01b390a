using Crema.Geometry;

namespace Crema.Formats.Sequences;

/// <summary>What a frame holds, whatever its kind.</summary>
internal static class FrameContent
{
    public static GeometryKind Kind(this GeometryFrame frame) =>
        frame is Mesh ? GeometryKind.Mesh : frame is ParticleSet ? GeometryKind.Particles : GeometryKind.Volume;

    /// <summary>The vertices or the particles; none for a volume.</summary>
    public static Vector3d[] Points(this GeometryFrame frame) => (frame as Mesh)?.Positions ?? (frame as ParticleSet)?.Positions ?? [];

    public static bool IsEmpty(this GeometryFrame frame) =>
        frame is Volume volume ? volume.Surface is { Leaves.Count: 0, Tiles.Count: 0 } : frame.Points().Length == 0;

    public static GeometryFrame Empty(GeometryKind kind) => kind switch
    {
        GeometryKind.Mesh => new Mesh([], []),
        GeometryKind.Particles => new ParticleSet([]),
        _ => new Volume(new SparseGrid("surface", AffineTransform.Identity, [1], [], [])),
    };

    /// <summary>Refuses a frame whose positions or velocities are not numbers, as a simulation that blew up leaves them.</summary>
    public static void CheckFinite(this GeometryFrame frame, string place)
    {
        var points = frame.Points();
        var velocities = (frame as Mesh)?.Velocities ?? (frame as ParticleSet)?.Velocities;
        for (var i = 0; i < points.Length; i++)
        {
            if (!points[i].IsFinite || (velocities is not null && !((Vector3d)velocities[i]).IsFinite))
            {
                throw new InputException($"{place}: the {(points[i].IsFinite ? "velocity" : "position")} of point {i}, counted from "
                    + "0, is NaN or infinite. Delete such points before the export, or choose frames that have none.");
            }
        }
    }
}
