using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using Crema.Geometry;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Bands;

/// <summary>
/// The voxels near a surface at one instant, each with its closest point. Fields keep a value for each slot; about two in
/// three slots are active voxels, and the rest is padding. The slots change whenever the surface moves.
/// </summary>
public sealed class Band
{
    /// <summary>Edge distances are known up to this many voxels.</summary>
    internal const float FarFromEdge = 2;

    /// <summary>The farthest that an active voxel is from the surface, in voxels.</summary>
    internal const float Reach = 3.6f;

    private PacketGrid spare = new();

    internal Band(double voxelSize, IReadOnlyList<string> attributeNames)
    {
        VoxelSize = voxelSize;
        AttributeNames = attributeNames;
        Attributes = [.. attributeNames.Select(_ => new ScalarField())];
        ListGeometry();
    }

    /// <summary>The side of a voxel, in world units.</summary>
    public double VoxelSize { get; }

    /// <summary>The number of slots, active or not.</summary>
    public int SlotCount => Grid.Count * Width;

    /// <summary>The unit normal at each slot's closest point.</summary>
    public VectorField Normal { get; } = VectorField.Empty();

    /// <summary>The base animation's velocity u at each slot's closest point, in units a second.</summary>
    public VectorField SurfaceVelocity { get; } = VectorField.Empty();

    /// <summary>The centre of voxel (0, 0, 0) in world space.</summary>
    internal Vector3d Origin { get; set; }

    internal PacketGrid Grid { get; private set; } = new();

    /// <summary>Counts the times that the band was built, for whatever is derived from it.</summary>
    internal int Version { get; private set; }

    /// <summary>From each voxel to its closest point, in voxels.</summary>
    internal VectorField Offset { get; } = VectorField.Empty();

    /// <summary>From each voxel to where the material at its closest point was one step ago, in voxels.</summary>
    internal VectorField Departure { get; } = VectorField.Empty();

    /// <summary>The rate per second at which the surface's own area grew during the last step.</summary>
    internal ScalarField Growth { get; } = new();

    internal IReadOnlyList<string> AttributeNames { get; }

    internal ScalarField[] Attributes { get; }

    /// <summary>All that a shape fills in, in the order of <see cref="GeometryRow"/>.</summary>
    internal ScalarField[] Geometry { get; private set; }

    /// <summary>Where the material at each closest point lies in a rest pose, in voxels from the origin.</summary>
    internal VectorField RestPlace { get; } = VectorField.Empty();

    /// <summary>The area of that material in the rest pose, over its present one.</summary>
    internal ScalarField RestArea { get; } = new();

    /// <summary>The bits of a <see cref="FootCode"/> for each voxel.</summary>
    internal ScalarField Feet { get; } = new();

    /// <summary>Which of those three the band has.</summary>
    internal ExtraRows Extras { get; private set; }

    /// <summary>Whether the surface lies in more than one of the <see cref="Charts"/>.</summary>
    internal bool HasCharts { get; set; }

    internal Ghosts Ghosts { get; } = new();

    /// <summary>Whether <see cref="EdgeDistance"/> is set.</summary>
    internal bool HasEdges { get; set; }

    /// <summary>Along the surface to the nearest edge, in voxels; negative beyond it.</summary>
    internal ScalarField EdgeDistance { get; } = new();

    /// <summary>Whether <see cref="Inflow"/> is set.</summary>
    internal bool HasInflow { get; set; }

    /// <summary>
    /// The area that came in across a region's border during the last step, in voxel faces; negative where it left.
    /// </summary>
    internal ScalarField Inflow { get; } = new();

    /// <summary>Where solids cut it; null without any.</summary>
    internal Walls? Walls { get; private set; }

    internal Scratch Scratch { get; } = new();

    /// <summary>Whether a slot is a voxel of the band.</summary>
    public bool IsActive(int slot) => (Grid[slot / Width].Active >> slot % Width & 1) != 0;

    /// <summary>The point of the surface that a slot stands for, in world space.</summary>
    public Vector3d ClosestPoint(int slot)
    {
        var voxel = Charts.InWorld(Grid[slot / Width].Origin) + Packet.OffsetOfLane(slot % Width);
        return Origin + (new Vector3d(voxel.X, voxel.Y, voxel.Z) + Offset.Get(slot)) * VoxelSize;
    }

    /// <summary>
    /// Whether cubic interpolation on the surface can read a voxel. Its stencil is a cube of half-side 2, which reaches
    /// 2·|n|₁ from a plane of normal n. With the offset o = s n, |s| &lt; 2·|n|₁ is |o|² &lt; 2·|o|₁. The other two terms add
    /// 3.5% for curvature, and keep a voxel that lies on the surface.
    /// </summary>
    [MethodImpl(Inline)]
    internal static V IsNear<V>(Lanes3<V> offset) where V : unmanaged, ILanes<V>
    {
        var square = offset.Square();
        return square < V.Fma(offset.Norm1(), 2, V.Fma(square, 0.035f, 0.01f));
    }

    /// <summary>Starts a new grid. The old one stays valid until the next call.</summary>
    internal void Renew(ExtraRows extras = default)
    {
        (Grid, spare) = (spare, Grid);
        if (extras != Extras)
        {
            Extras = extras;
            ListGeometry();
        }
        Ghosts.Clear();
        HasCharts = false;
        HasEdges = false;
        HasInflow = false;
        Walls = null;
        Version++;
    }

    /// <summary>Takes on walls, or notes that they have moved, which changes the faces as a new grid does.</summary>
    internal void Enclose(Walls walls)
    {
        Walls = walls;
        Version++;
    }

    [MemberNotNull(nameof(Geometry))]
    private void ListGeometry() => Geometry =
    [
        .. Offset.ToArray(), .. Normal.ToArray(), .. SurfaceVelocity.ToArray(), .. Departure.ToArray(), Growth, .. Attributes,
        .. Extras.HasRestPlace ? RestPlace.ToArray() : [],
        .. Extras.HasRestArea ? new[] { RestArea } : [],
        .. Extras.HasFeet ? new[] { Feet } : [],
    ];
}

/// <summary>The rows that follow the attributes in <see cref="Band.Geometry"/>, where a scene needs them.</summary>
internal readonly record struct ExtraRows(bool HasRestPlace, bool HasRestArea, bool HasFeet);

/// <summary>The triangle that a voxel's closest point is on, and whether that point is on a seam between charts.</summary>
internal readonly record struct FootCode(int Bits)
{
    /// <summary>The corner of a point that is on no seam.</summary>
    public const int Inside = 3;

    public FootCode(int triangle, int corner) : this(triangle << 2 | corner)
    {
    }

    public int Triangle => Bits >> 2;

    /// <summary>On a seam, the triangle's nearest corner.</summary>
    public int Corner => Bits & 3;
}

/// <summary>The order of <see cref="Band.Geometry"/>.</summary>
internal static class GeometryRow
{
    public const int Offset = 0, Normal = 3, Velocity = 6, Departure = 9, Growth = 12, Attributes = 13;
}
