using System.Runtime.CompilerServices;
using Crema.Bands;
using Crema.Geometry;
using Crema.Rasterising;
using Crema.Sheets;
using Crema.Surfaces;
using Crema.Threading;
using static Crema.Vectors.Simd;

namespace Crema.Stages;

/// <summary>
/// The inverse of a <see cref="RestPose"/>: the material point that each voxel of its anchor stands for, as a triangle and
/// weights. It comes from rasterising the mesh in that pose, and serves until the triangles change.
/// </summary>
internal sealed unsafe class ForwardMap
{
    // For each slot of the anchor. The triangle is -1 where the mesh has lost that part.
    private readonly (int Triangle, Vector2 Weights)[] feet;

    /// <param name="band">The simulation's.</param>
    /// <param name="anchor">The anchor's voxels.</param>
    /// <param name="rest">Its pose.</param>
    /// <param name="patches">The present mesh.</param>
    public ForwardMap(Band band, PacketGrid anchor, RestPose rest, Patches patches)
    {
        Patches = patches;
        var twin = new Band(band.VoxelSize, []) { Origin = band.Origin };
        var rasteriser = new MeshRasteriser(twin);
        twin.Renew(new(HasRestPlace: false, HasRestArea: false, HasFeet: true));
        rasteriser.Prepare(ShapeOf(rest, band), new(patches, ChartsOf(rest, patches.Mesh, out int absent)), null);
        new BandWriter(twin).Write(rasteriser);

        feet = new (int, Vector2)[anchor.Count * Width];
        Chunks.For(anchor.Count, [MethodImpl(Hot)] (first, end) =>
        {
            var finder = new SlotFinder(twin.Grid);
            for (int slot = first * Width; slot < end * Width; slot++)
            {
                var voxel = anchor[slot / Width].Origin + Packet.OffsetOfLane(slot % Width);
                int same = Charts.Of(voxel) == absent ? 0 : finder.SlotOf(voxel);
                feet[slot] = same == 0 ? (-1, default) : FootOf(twin, same, rasteriser.Vertices.Positions.Span);
            }
        });
    }

    public Patches Patches { get; }

    /// <summary>The triangle of a slot of the anchor, or -1.</summary>
    [MethodImpl(Inline)] public int TriangleOf(int slot) => feet[slot].Triangle;

    /// <summary>Its point on the shape's own triangles.</summary>
    [MethodImpl(Inline)]
    public FootPoint PointOf(int slot)
    {
        var (triangle, weights) = feet[slot];
        return Patches.Mesh.PointIn(triangle, new(1 - weights.X - weights.Y, weights.X, weights.Y));
    }

    /// <summary>Vertices that have no place lie at the origin.</summary>
    private static MeshShape ShapeOf(RestPose rest, Band band)
    {
        var shape = new MeshShape();
        shape.ResizeVertices(rest.Places.Length);
        for (int vertex = 0; vertex < rest.Places.Length; vertex++)
        {
            shape.Positions[vertex] =
                band.Origin + (rest.Places[vertex].IsFinite ? rest.Places[vertex] * band.VoxelSize : default);
            shape.Normals[vertex] = rest.Normals[vertex];
        }
        return shape;
    }

    /// <summary>Their triangles are put out of the way, in a chart of their own.</summary>
    private static byte[] ChartsOf(RestPose rest, Refinement mesh, out int absent)
    {
        byte[] charts = [.. rest.ChartsOf(mesh) ?? new byte[mesh.TriangleCount]];
        absent = Math.Min(charts.DefaultIfEmpty().Max() + 1, Charts.Most - 1);
        for (int triangle = 0; triangle < charts.Length && rest.Known < rest.Places.Length; triangle++)
            charts[triangle] = rest.PointAt(mesh.CentreOf(triangle)).Place.IsFinite ? charts[triangle] : (byte)absent;
        return charts;
    }

    [MethodImpl(Inline)]
    private (int, Vector2) FootOf(Band twin, int slot, ReadOnlySpan<Vector3d> places)
    {
        int triangle = ((FootCode*)twin.Feet.Floats)[slot].Triangle;
        var corners = Patches.Mesh.Triangles.Slice(3 * triangle, 3);
        var a = places[corners[0]];
        var point = (twin.ClosestPoint(slot) - twin.Origin) / twin.VoxelSize;
        var weights = ClosestPointSearch.Closest(places[corners[1]] - a, places[corners[2]] - a, point - a);
        return (triangle, new(weights.Y, weights.Z));
    }
}
