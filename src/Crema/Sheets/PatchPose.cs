using System.Runtime.CompilerServices;
using Crema.Geometry;
using Crema.Surfaces;
using Crema.Threading;
using static Crema.Vectors.Simd;

namespace Crema.Sheets;

/// <summary>A cluster's bounding sphere, and the cone around its normals, whose half angle is in radians.</summary>
internal readonly record struct ClusterBounds(Vector3 Centre, float Radius, Vector3 Axis, float Spread);

/// <summary>Where some <see cref="Patches"/> are at one instant, in voxels from the first of them.</summary>
internal sealed class PatchPose
{
    // Patches are found anew when a twentieth of the area has been stretched this far, or all of it has shrunk as much.
    private const float MostStretch = 2;
    private const double StretchedShare = 0.05;

    private readonly double voxelSize;

    // For each patch, the girth of its triangle in the first pose, and now.
    private readonly float[] firstGirths, girths;

    /// <param name="patches">The patches.</param>
    /// <param name="shape">The pose in which they were found.</param>
    /// <param name="voxelSize">The grid's.</param>
    public PatchPose(Patches patches, MeshShape shape, double voxelSize)
    {
        Patches = patches;
        this.voxelSize = voxelSize;
        Places = new Vector3[patches.Count];
        Normals = new Vector3[patches.Count];
        Bounds = new ClusterBounds[patches.ClusterCount];
        girths = new float[patches.Count];
        Follow(shape);
        firstGirths = [.. girths];
    }

    public Patches Patches { get; }

    public Vector3[] Places { get; }

    public Vector3[] Normals { get; }

    public ClusterBounds[] Bounds { get; }

    /// <summary>Whether the patches no longer have about their size, or a seam has come apart within a cluster.</summary>
    public bool IsOutgrown
    {
        [MethodImpl(Hot)]
        get
        {
            double stretched = 0, total = 0;
            for (int patch = 0; patch < girths.Length; patch++)
            {
                double stretch = (girths[patch] + Tiny) / (firstGirths[patch] + Tiny);
                total += stretch;
                stretched += stretch > MostStretch ? stretch * stretch : 0;
            }
            return stretched > StretchedShare * girths.Length || total < girths.Length / MostStretch
                || Array.Exists(Bounds, bounds => bounds.Radius > 2 * MostStretch * Patches.ClusterRadius);
        }
    }

    public void Follow(MeshShape shape)
    {
        Chunks.For(Places.Length, (this, shape), static (first, end, job) => job.Item1.Place(job.shape, first, end));
        Chunks.For(Bounds.Length, this, static (first, end, pose) => pose.Bound(first, end));
    }

    /// <summary>
    /// In voxels: the farthest that any patch has moved in a shape's step, apart from the motion of the whole as a rigid body,
    /// which brings no two parts nearer.
    /// </summary>
    [MethodImpl(Hot)]
    public double TravelIn(MeshShape shape)
    {
        // The least-squares fit of d = mean + ω × r, with r from the centroid at the step's middle, which is exact for a
        // rotation. It solves (tr(R) I - R) ω = Σ r × d, where R = Σ r rᵀ. A poor fit only makes the bound larger.
        Vector3d centre = default, mean = default, turn = default, x = default, y = default, z = default;
        int count = Bounds.Length;
        for (int cluster = 0; cluster < count; cluster++)
        {
            var (middle, moved) = StepOf(shape, Patches.ClusterStarts[cluster]);
            centre += middle / count;
            mean += moved / count;
        }
        for (int cluster = 0; cluster < count; cluster++)
        {
            var (middle, moved) = StepOf(shape, Patches.ClusterStarts[cluster]);
            var r = middle - centre;
            double square = Vector3d.Dot(r, r);
            turn += Vector3d.Cross(r, moved - mean);
            x += new Vector3d(square, 0, 0) - r * r.X;
            y += new Vector3d(0, square, 0) - r * r.Y;
            z += new Vector3d(0, 0, square) - r * r.Z;
        }
        var spin = (Vector3d.Cross(y, z) * turn.X + Vector3d.Cross(z, x) * turn.Y + Vector3d.Cross(x, y) * turn.Z)
            / Vector3d.Dot(x, Vector3d.Cross(y, z));
        spin = spin.IsFinite ? spin : default;

        double most = 0;
        for (int patch = 0; patch < Places.Length; patch++)
        {
            var (middle, moved) = StepOf(shape, patch);
            var rest = moved - mean - Vector3d.Cross(spin, middle - centre);
            most = double.MaxNative(most, Vector3d.Dot(rest, rest));
        }
        return Math.Sqrt(most) / voxelSize;
    }

    [MethodImpl(Inline)]
    private (Vector3d Middle, Vector3d Moved) StepOf(MeshShape shape, int patch)
    {
        ref var probe = ref Patches.Probes[patch];
        int vertex = probe.HeaviestVertex;
        return (shape.Positions[vertex] - shape.Displacements[vertex] / 2, shape.Displacements[vertex]);
    }

    [MethodImpl(Hot)]
    private void Place(MeshShape shape, int first, int end)
    {
        var positions = shape.Positions.Span;
        var origin = positions[Patches.Probes[0].A];
        for (int patch = first; patch < end; patch++)
        {
            ref var probe = ref Patches.Probes[patch];
            var (place, normal) = OrientedPoint.On(positions, shape.Normals.Span, probe);
            Places[patch] = (Vector3)((place - origin) * (1 / voxelSize));
            Normals[patch] = normal;
            Vector3 toB = (Vector3)(positions[probe.B] - positions[probe.A]),
                toC = (Vector3)(positions[probe.C] - positions[probe.A]);
            girths[patch] = MathF.Sqrt(toB.LengthSquared() + toC.LengthSquared()) / (float)voxelSize;
        }
    }

    [MethodImpl(Hot)]
    private void Bound(int first, int end)
    {
        for (int cluster = first; cluster < end; cluster++)
        {
            int start = Patches.ClusterStarts[cluster], stop = Patches.ClusterStarts[cluster + 1];
            Vector3 centre = default, axis = default;
            for (int patch = start; patch < stop; patch++)
            {
                centre += Places[patch];
                axis += Normals[patch];
            }
            centre /= stop - start;
            axis = MeshShape.Unit(axis);
            float square = 0, cosine = 1;
            for (int patch = start; patch < stop; patch++)
            {
                square = float.MaxNative(square, Vector3.DistanceSquared(Places[patch], centre));
                cosine = float.MinNative(cosine, Vector3.Dot(Normals[patch], axis));
            }
            Bounds[cluster] = new(centre, MathF.Sqrt(square), axis, MathF.Acos(Math.Max(cosine, -1)));
        }
    }
}
