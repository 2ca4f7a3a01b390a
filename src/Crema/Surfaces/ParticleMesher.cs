using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Crema.Geometry;
using Crema.Vectors;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>
/// Meshes particles after Zhu and Bridson 2005, "Animating Sand as a Fluid". The surface is the zero set of
/// φ(x) = |Σ wᵢ (xᵢ - x)| / Σ wᵢ - Distance, with the weights wᵢ = max(1 - |xᵢ - x|² / Reach², 0)³: it lies at a fixed distance
/// from the weighted mean of the particles nearby. Lengths are in cells of the mesher's grid.
/// </summary>
internal sealed class ParticleMesher(ParticleCloud cloud, double radius, Vector3d origin)
{
    /// <summary>
    /// In particle radii: the radius of a lone drop. It puts a flat surface about one radius above the top particles.
    /// </summary>
    public const float DropRadius = 1.15f;

    /// <summary>
    /// In particle radii. A lone drop then holds a node wherever it is, and a sheet of single particles has no holes.
    /// </summary>
    private const float CellSize = 1.15f;

    private const float Distance = DropRadius / CellSize;

    /// <summary>Twice the particles' spacing.</summary>
    private const float Reach = 4 / CellSize;

    /// <summary>φ where no particle reaches.</summary>
    private const float Outside = Reach + Distance;

    /// <summary>
    /// A node matters only as a corner of a cell that the surface cuts, so within √3 of it. φ can rise faster than a distance.
    /// </summary>
    private const float FarFromSurface = 2.5f;

    private const int MobilityPasses = 8;
    private const int TurnPasses = 4;

    /// <summary>
    /// The mean can be close in the air between particles too. There the weights sum to less than on a lone drop,
    /// (1 - (1.15 / 4)²)³ = 0.77.
    /// </summary>
    private const float SparseWeight = 0.7f;

    /// <summary>Three quarters of the particles that a block holds at rest: (8 CellSize / 2)³.</summary>
    private const int FullBlock = (int)(0.75f * 64 * CellSize * CellSize * CellSize);

    /// <summary>A volume. Smaller hollows in the liquid are gaps between its particles, not bubbles.</summary>
    private const double SmallestBubble = 256;

    private static readonly ulong[] AllActive = [.. Enumerable.Repeat(ulong.MaxValue, 8)];

    private readonly ParticleBins bins = new(cloud.Positions, origin, CellSize * radius);
    private readonly AffineTransform toWorld = AffineTransform.Scaling(CellSize * radius, origin);

    /// <summary>Whether a grid with an origin holds a particle of a radius.</summary>
    public static bool Reaches(Vector3d origin, Vector3d position, double radius) =>
        ((position - origin) / (CellSize * radius)).Length < ParticleBins.MaxCoordinate;

    public FrameMesh MakeMesh(SurfaceOptions options)
    {
        var contour = Contour.Of(new(DistanceGrid()), 0, isHigherInside: false);
        contour = contour.Without(FindGaps(contour)).WithoutSmall(options.MinPieceSize, toWorld);
        var means = new ParticleMeans(contour.Points.Length, cloud);
        Simd.For(contour.Blocks.Length, new GatherJob(this, contour, means));
        var mesh = new FrameMesh(contour.InWorld(toWorld), contour.Triangles)
        {
            Velocities = cloud.HasVelocities ? means.Velocities : null,
            Displacements = cloud.HasDisplacements ? means.Displacements : null,
            Attributes = AttributeComponent.Of(means.Attributes),
        };
        mesh.Flaws.AddRange(cloud.Flaws);
        if (bins.LostCount > 0)
            mesh.Flaws.Add(SurfaceFlaw.LostParticles(bins.LostCount));
        // A particle that only pokes out of a pool takes on the pool's mobility, and is smoothed away.
        var mobility = mesh.Graph.Blur(Array.ConvertAll(means.Mobility, value => new Vector4(value)), MobilityPasses);
        mesh.Smooth(options.Smoothing ?? 1, Array.ConvertAll(mobility, value => MathF.Min(1, 1.5f * value.X)));
        return mesh;
    }

    /// <summary>
    /// The mean motion is that of a point under the surface. Adds how the surface rotates about that point as its normal turns,
    /// without which a spinning ball's film would lag. The multiple of the motion is that over which the turn is measured.
    /// </summary>
    [MethodImpl(Hot)]
    public void AddRotation(FrameMesh mesh, Vector3[] motion, float multiple)
    {
        var now = mesh.VectorAreas;
        var turns = mesh.VectorAreasBefore(motion, multiple);
        for (int vertex = 0; vertex < mesh.Count; vertex++)
            turns[vertex] = (MeshShape.Unit(now[vertex].AsVector3()) - MeshShape.Unit(turns[vertex].AsVector3())).AsVector4();
        turns = mesh.Graph.Blur(turns, TurnPasses);
        for (int vertex = 0; vertex < mesh.Count; vertex++)
            motion[vertex] += (float)(DropRadius * radius / multiple) * turns[vertex].AsVector3();
    }

    /// <summary>Marks the vertices of small hollows. By the divergence theorem, a hollow's signed volume is negative.</summary>
    [MethodImpl(Hot)]
    private static bool[] FindGaps(Contour contour)
    {
        var points = contour.Points;
        var triangles = contour.Triangles;
        var pieces = MeshPieces.Label(triangles, points.Length, out int count);
        var volumes = new double[count];
        var anchors = new Vector3d?[count];
        for (int corner = 0; corner < triangles.Length; corner += 3)
        {
            int piece = pieces[triangles[corner]];
            var a = points[triangles[corner]];
            var cross = Vector3d.Cross(points[triangles[corner + 1]] - a, points[triangles[corner + 2]] - a);
            volumes[piece] += Vector3d.Dot(a - (anchors[piece] ??= a), cross) / 6;
        }
        return Array.ConvertAll(pieces, piece => volumes[piece] is < 0 and > -SmallestBubble);
    }

    private SparseGrid DistanceGrid()
    {
        var blocks = bins.BlocksNearParticles();
        var leaves = new GridLeaf?[blocks.Length];
        var tiles = new GridTile?[blocks.Length];
        Simd.For(blocks.Length, new BlockJob(this, blocks, leaves, tiles));
        return new("distance", toWorld, [Outside], [.. leaves.OfType<GridLeaf>()], [.. tiles.OfType<GridTile>()]);
    }

    /// <summary>
    /// φ at a block's nodes. As the weights' sum falls from SparseWeight to 0, the last term goes along a
    /// parabola to +Distance, which keeps the air between particles outside.
    /// </summary>
    [MethodImpl(Hot)]
    private GridLeaf? Leaf<V>(Int3 block) where V : unmanaged, ILanes<V>
    {
        var near = NearParticles.OfThread;
        bins.Collect<V>(block, Reach, near);
        if (near.Count == 0)
            return null;
        Span<CacheLine> values = stackalloc CacheLine[512 / Width];
        CacheLine weights = default;
        CacheLine3 ways = default;
        V least = Outside;
        for (int i = 0; i < values.Length; i++)
        {
            near.Splat<V>(i >> 2, 2 * (i & 3), Reach, ref weights, ref ways);
            for (nint lane = 0; lane < Width; lane += V.Count)
            {
                V weight = weights.Part<V>(lane);
                V sparseness = V.Max(1 - weight / SparseWeight, default);
                V distance = V.Sqrt(ways.Load<V>(lane).Square()) / weight + Distance * (2 * sparseness * sparseness - 1);
                least = V.Min(least, values[i].Part<V>(lane) = V.Select(weight > 1e-9f, distance, Outside));
            }
        }
        // Most blocks that spray reaches are too far from its surface to matter.
        return V.Smallest(least) < FarFromSurface
            ? new(block, AllActive, MemoryMarshal.Cast<CacheLine, float>(values).ToArray()) : null;
    }

    /// <summary>Takes the means of the particles' values at a block's vertices, and moves those onto the exact surface.</summary>
    [MethodImpl(Hot)]
    private void Gather<V>(Contour contour, int block, ParticleMeans means) where V : unmanaged, ILanes<V>
    {
        // A vertex goes -φ along the way from the mean, but not so far that it would pass its neighbours.
        const float MaxMove = 0.6f;
        var ((x, y, z), first, end) = contour.Blocks[block];
        var near = NearParticles.OfThread;
        bins.Collect<V>(new(x, y, z), Reach, near);
        for (int vertex = first; vertex < end; vertex++)
        {
            var hits = near.Weigh<V>((Vector3)(contour.Points[vertex] - new Vector3d(x, y, z)), Reach, out var sum);
            var toMean = sum.AsVector3() / sum.W;
            float excess = Math.Clamp(toMean.Length() - Distance, -MaxMove, MaxMove) * (sum.W > SparseWeight ? 1 : 0);
            contour.Points[vertex] += FrameMesh.FiniteOrZero(excess / toMean.Length() * toMean);
            means.Take(vertex, hits, sum.W);
        }
    }

    private readonly struct BlockJob(ParticleMesher mesher, Int3[] blocks, GridLeaf?[] leaves, GridTile?[] tiles) : IVectorJob
    {
        public void Run<V>(int item) where V : unmanaged, ILanes<V>
        {
            if (mesher.bins.IsSurrounded(blocks[item], FullBlock))
                tiles[item] = new(blocks[item], 8, false, [-Distance]);
            else
                leaves[item] = mesher.Leaf<V>(blocks[item]);
        }
    }

    private readonly struct GatherJob(ParticleMesher mesher, Contour contour, ParticleMeans means) : IVectorJob
    {
        public void Run<V>(int item) where V : unmanaged, ILanes<V> => mesher.Gather<V>(contour, item, means);
    }
}
