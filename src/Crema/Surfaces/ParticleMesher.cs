using System.Runtime.Intrinsics;
using Crema.Geometry;
using Crema.Threading;

namespace Crema.Surfaces;

/// <summary>
/// Meshes particles after Zhu and Bridson: the surface lies at a fixed distance from the weighted mean of the particles nearby.
/// Lengths are in cells of the mesher's grid.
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

    private const float Distance = DropRadius / CellSize, Reach = 4 / CellSize, Outside = Reach + Distance;

    /// <summary>
    /// The mean can be close in the air between particles too. There the weights sum to less than on a lone drop, 0.77.
    /// </summary>
    private const float SparseWeight = 0.7f;

    /// <summary>Three quarters of the particles that a block holds at rest.</summary>
    private const int FullBlock = (int)(0.75f * 64 * CellSize * CellSize * CellSize);

    /// <summary>A volume. Smaller hollows in the liquid are gaps between its particles, not bubbles.</summary>
    private const double SmallestBubble = 256;

    private static readonly ulong[] AllActive = [.. Enumerable.Repeat(ulong.MaxValue, 8)];

    private readonly ParticleBins bins = new(cloud.Positions, origin, CellSize * radius);
    private readonly AffineTransform toWorld = AffineTransform.Scaling(CellSize * radius, origin);

    public Skin MakeSkin(SurfaceOptions options)
    {
        var contour = Contour.Of(new(DistanceGrid()), 0, isHigherInside: false);
        contour = contour.Without(FindGaps(contour)).WithoutSmall(options.MinPieceSize, toWorld);
        var means = new Means(contour.Points.Length, cloud);
        Workers.For(contour.Blocks.Length, 0, (block, _) => Gather(contour, block, means));
        var skin = new Skin(contour.InWorld(toWorld), contour.Triangles)
        {
            Velocities = cloud.HasVelocities ? means.Velocities : null,
            Displacements = cloud.HasDisplacements ? means.Displacements : null,
            Attributes = AttributeChannel.Of(means.Attributes),
        };
        // A particle that only pokes out of a pool takes on the pool's mobility, and is smoothed away.
        var mobility = skin.Graph.Blur(Array.ConvertAll(means.Mobility, value => new Vector4(value)), 8);
        skin.Smooth(options.Smoothing ?? 1, Array.ConvertAll(mobility, value => MathF.Min(1, 1.5f * value.X)));
        return skin;
    }

    /// <summary>
    /// The mean motion is that of a point under the surface. Adds how the surface swings about that point as its normal turns,
    /// without which a spinning ball's film would lag. The multiple of the motion is that over which the turn is measured.
    /// </summary>
    public void AddSwing(Skin skin, Vector3[] motion, float multiple)
    {
        var (now, swings) = (skin.VectorAreas, skin.VectorAreasBefore(motion, multiple));
        for (int vertex = 0; vertex < skin.Count; vertex++)
            swings[vertex] = (MeshShape.Unit(now[vertex].AsVector3()) - MeshShape.Unit(swings[vertex].AsVector3())).AsVector4();
        swings = skin.Graph.Blur(swings, 4);
        for (int vertex = 0; vertex < skin.Count; vertex++)
            motion[vertex] += (float)(DropRadius * radius / multiple) * swings[vertex].AsVector3();
    }

    private static bool[] FindGaps(Contour contour)
    {
        var (points, triangles) = (contour.Points, contour.Triangles);
        var pieces = MeshPieces.Label(triangles, points.Length, out int count);
        var (volumes, anchors) = (new double[count], new Vector3d?[count]);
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
        var (leaves, tiles) = (new GridLeaf?[blocks.Length], new GridTile?[blocks.Length]);
        Workers.For(blocks.Length, 0, (i, _) =>
        {
            if (bins.IsSurrounded(blocks[i], FullBlock))
                tiles[i] = new(blocks[i], 8, false, [-Distance]);
            else
                leaves[i] = Leaf(blocks[i]);
        });
        return new("distance", toWorld, [Outside], [.. leaves.OfType<GridLeaf>()], [.. tiles.OfType<GridTile>()]);
    }

    private GridLeaf? Leaf(Int3 block)
    {
        var near = NearParticles.OfThread;
        bins.Collect(block, Reach, near);
        if (near.Count == 0)
            return null;
        Span<Vector256<float>> sums = stackalloc Vector256<float>[64 * 4];
        near.Splat(Reach, sums);
        var values = new float[512];
        for (int row = 0; row < 64; row++)
        {
            var (weight, x, y, z) = (sums[4 * row], sums[4 * row + 1], sums[4 * row + 2], sums[4 * row + 3]);
            var sparseness = Vector256.Max(Vector256<float>.One - weight / SparseWeight, default);
            var toMean = Vector256.Sqrt(x * x + y * y + z * z) / weight;
            var distance = toMean + Distance * (2 * sparseness * sparseness - Vector256<float>.One);
            Vector256.ConditionalSelect(Vector256.GreaterThan(weight, Vector256.Create(1e-9f)), distance,
                Vector256.Create(Outside))
                .CopyTo(values, 8 * row);
        }
        // Most blocks that spray reaches are too far from its surface to matter.
        return Array.Exists(values, value => value < 2.5f) ? new(block, AllActive, values) : null;
    }

    /// <summary>Takes the means of the particles' values at a block's vertices, and moves those onto the exact surface.</summary>
    private void Gather(Contour contour, int block, Means means)
    {
        const float MaxMove = 0.6f;
        var ((x, y, z), first, end) = contour.Blocks[block];
        var near = NearParticles.OfThread;
        bins.Collect(new(x, y, z), Reach, near);
        for (int vertex = first; vertex < end; vertex++)
        {
            var hits = near.Weigh((Vector3)(contour.Points[vertex] - new Vector3d(x, y, z)), Reach, out var sum);
            var toMean = sum.AsVector3() / sum.W;
            float excess = Math.Clamp(toMean.Length() - Distance, -MaxMove, MaxMove) * (sum.W > SparseWeight ? 1 : 0);
            contour.Points[vertex] += Skin.FiniteOrZero(excess / toMean.Length() * toMean);
            means.Take(vertex, hits, sum.W);
        }
    }

    private sealed class Means(int count, ParticleCloud cloud)
    {
        /// <summary>
        /// The weights sum to about 2.2 on a sheet or a pool, and to less on drops, which smoothing would shrink.
        /// </summary>
        private const float HeldWeight = 1, FreeWeight = 1.9f;

        public Vector3[] Velocities { get; } = new Vector3[count];

        public Vector3[] Displacements { get; } = new Vector3[count];

        public float[] Mobility { get; } = new float[count];

        public PointValues[] Attributes { get; } =
            Array.ConvertAll(cloud.Attributes, values => values with { Values = new float[count] });

        public void Take(int vertex, ReadOnlySpan<(int Particle, float Weight)> hits, float total)
        {
            var (velocities, displacements) = (cloud.Velocities, cloud.Displacements);
            var (velocity, displacement) = (Vector4.Zero, Vector4.Zero);
            foreach (var (particle, weight) in hits)
                (velocity, displacement) =
                    (velocity + weight * velocities[particle], displacement + weight * displacements[particle]);
            Velocities[vertex] = Skin.FiniteOrZero(velocity.AsVector3() / velocity.W);
            Displacements[vertex] = Skin.FiniteOrZero(displacement.AsVector3() / displacement.W);
            float share = Math.Clamp((total - HeldWeight) / (FreeWeight - HeldWeight), 0, 1);
            Mobility[vertex] = share * share * (3 - 2 * share);
            for (int i = 0; i < Attributes.Length; i++)
            {
                var (values, sum) = (cloud.Attributes[i].Values, 0f);
                foreach (var (particle, weight) in hits)
                    sum += weight * values[particle];
                Attributes[i].Values[vertex] = sum / total;
            }
        }
    }
}
