using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Crema.Geometry;
using static Crema.Rendering.VisibilityBuffer;

namespace Crema.Rendering;

/// <summary>
/// The unlit colour of each pixel, for a paint that is finer than the pixels. Samples are laid on the tangent plane at the
/// nearest of the pixel's visibility samples, by ray differentials (Igehy 1999), so they need no triangles of their own.
/// </summary>
internal sealed class PixelFilter(View view, ViewMesh mesh, VisibilityBuffer visible)
    : AdaptiveFilter(view.Width, view.Height, Tent)
{
    // In pixels. Under a box, slanted threads look like ropes; a wider tent looks soft.
    private const float Radius = 0.9f;

    // At a silhouette the tangent plane runs off to infinity, and the surface does not.
    private const float LeastCosine = 0.15f;

    private Paint paint = null!;
    private DetailFields? reader;
    private Vector3d[] places = [];

    /// <param name="paint">The paint.</param>
    /// <param name="reader">What it reads the detail through; null if the vertices hold all of it.</param>
    /// <param name="places">Each vertex's place in the detail.</param>
    /// <returns>Linear light, which holds until the next call.</returns>
    public Vector4[] ColorsOf(Paint paint, DetailFields? reader, Vector3d[] places)
    {
        this.paint = paint;
        this.reader = reader;
        this.places = places;
        Run();
        // The frame's arrays must not outlive it.
        this.paint = null!;
        this.reader = null;
        this.places = [];
        return Means;
    }

    protected override bool Covers(int cell) => visible.Corners[cell] != Vector128.Create(Nothing);

    protected override Vector4 Perceived(Vector4 value) => Srgb.Roughly(value);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void Evaluate(ReadOnlySpan<int> cells, ReadOnlySpan<Vector2> offsets, Span<Vector4> values)
    {
        Span<Footprint> footprints = stackalloc Footprint[cells.Length * Math.Min(Samples, offsets.Length)];
        Span<short> footprintOf = stackalloc short[values.Length];
        Locate(cells, offsets, footprints, footprintOf);
        if (reader is null)
        {
            for (int i = 0; i < values.Length; i++)
            {
                ref var footprint = ref footprints[footprintOf[i]];
                var at = footprint.Center + offsets[i % offsets.Length];
                values[i] = paint.ColorAt(mesh.PointToward(footprint.Point, at.X, at.Y), footprint.Cosine).AsVector4();
            }
            return;
        }

        Span<Vector3d> points = stackalloc Vector3d[values.Length];
        for (int i = 0; i < points.Length;)
        {
            foreach (var offset in offsets)
            {
                ref var footprint = ref footprints[footprintOf[i]];
                points[i++] = footprint.Place + (Vector3d)(footprint.Across * offset.X + footprint.Down * offset.Y);
            }
        }
        Span<float> records = stackalloc float[values.Length * reader.Stride];
        reader.Read(points, records);
        for (int i = 0; i < values.Length; i++)
        {
            ref var footprint = ref footprints[footprintOf[i]];
            values[i] = paint.ColorAt(footprint.Point, footprint.Cosine, reader.RecordOf(records, i)).AsVector4();
        }
    }

    /// <summary>The inverse of the tent's distribution.</summary>
    private static float Tent(float even) => float.CopySign(Radius * (1 - MathF.Sqrt(1 - Math.Abs(even))), even);

    /// <summary>Gives each sample the footprint of the triangle that is seen in its quarter of the pixel.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Locate(
        ReadOnlySpan<int> cells, ReadOnlySpan<Vector2> offsets, Span<Footprint> footprints, Span<short> footprintOf)
    {
        Span<short> ofSample = stackalloc short[Samples];
        int count = 0;
        int next = 0;
        foreach (int cell in cells)
        {
            var corners = visible.Corners[cell];
            ofSample.Fill(-1);
            foreach (var offset in offsets)
            {
                int sample = offset.Y < 0 ? (offset.X < 0 ? 0 : 1) : (offset.X < 0 ? 3 : 2);
                if (ofSample[sample] < 0)
                {
                    int seen = corners[sample] != Nothing ? sample : Vector128.IndexOfWhereAllBitsSet(
                        Vector128.GreaterThan(corners, Vector128.Create(Nothing)));
                    // Samples on one triangle share a footprint.
                    seen = Vector128.IndexOf(corners, corners[seen]);
                    if (ofSample[seen] < 0)
                    {
                        footprints[count] = FootprintAt(cell, corners[seen], seen);
                        ofSample[seen] = (short)count++;
                    }
                    ofSample[sample] = ofSample[seen];
                }
                footprintOf[next++] = ofSample[sample];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Footprint FootprintAt(int cell, int firstCorner, int sample)
    {
        var (y, x) = Math.DivRem(cell, Width);
        var ray = view.RayThrough(x + SampleX[sample], y + SampleY[sample]);
        var point = mesh.Intersect(firstCorner, ray);
        var (a, b, c, weights, _) = point;
        // As in the studio, the small pull along the line of sight stands in for a normal that is missing.
        var normal = Vector3.Normalize(view.DirectionOf(mesh.NormalAt(point)) + 1e-6f * ray);
        float facing = Vector3.Dot(normal, ray);
        float length = ray.Length();
        var slide = ray / float.CopySign(float.MaxNative(Math.Abs(facing), LeastCosine * length), facing);

        // When the ray turns by d, its hit on the plane moves by depth · (d - ray · (n·d) / (n·ray)).
        float step = Vector3.Dot(weights, new(mesh.Points[a].Z, mesh.Points[b].Z, mesh.Points[c].Z)) / view.Focal;
        var across = view.InWorld(step * (Vector3.UnitX - slide * normal.X));
        var down = view.InWorld(-step * (Vector3.UnitY - slide * normal.Y));
        var place = places[a] + (places[b] - places[a]) * weights.Y + (places[c] - places[a]) * weights.Z
            + (Vector3d)(across * (0.5f - SampleX[sample]) + down * (0.5f - SampleY[sample]));
        return new(point, Math.Abs(facing) / length, new(x + 0.5f, y + 0.5f), place, across, down);
    }

    /// <summary>A pixel on the surface.</summary>
    /// <param name="Point">The visibility sample, for the fields that have no detail.</param>
    /// <param name="Cosine">That of the angle between the normal and the line of sight.</param>
    /// <param name="Center">The pixel's centre in the picture.</param>
    /// <param name="Place">Its centre in the detail.</param>
    /// <param name="Across">The step there to the next pixel on the right.</param>
    /// <param name="Down">The step to the next below.</param>
    private readonly record struct Footprint(
        SurfacePoint Point, float Cosine, Vector2 Center, Vector3d Place, Vector3 Across, Vector3 Down);
}
