using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Crema.Geometry;
using Crema.Threading;
using static Crema.Vectors.Simd;

namespace Crema.Surfaces;

/// <summary>
/// Meshes a level set or a fog volume, with vertices and normals from cubic splines so that its cells do not show.
/// </summary>
internal static class VolumeMesher
{
    /// <summary>The voxels that a block's cells need for splines, with a voxel to spare for vertices that leave them.</summary>
    private const int Margin = 2;
    private const int Side = 8 + 2 * Margin + 1;

    /// <summary>Fog is seldom smooth at the scale of its voxels.</summary>
    private const double FogSmoothing = 0.5;

    public static FrameMesh MeshOf(Volume volume, SurfaceOptions options)
    {
        var grid = new GridBlocks(volume.Surface);
        var toWorld = volume.Surface.IndexToWorld;
        if (volume.Surface.Components != 1 || volume.Velocity is { Components: not 3 })
            throw new InputException(
                $"The surface's grid '{volume.Surface.Name}' must hold scalars, and a velocity grid vectors.");
        if (volume.VelocityComponents is not ([] or [{ Components: 1 }, { Components: 1 }, { Components: 1 }]))
            throw new InputException("The components of a volume's velocity must be three grids of scalars.");
        var contour = Contour.Of(grid, volume.IsoValue, volume.IsFog).WithoutSmall(options.MinPieceSize, toWorld);
        var gradients = new Vector3[contour.Points.Length];
        Workers.For(contour.Blocks.Length, 0, (block, _) => Refine(grid, volume.IsoValue, contour, block, gradients));
        var mesh = new FrameMesh(contour.InWorld(toWorld), contour.Triangles);
        if (volume.Surface.Leaves.Any(leaf => SurfaceFlaw.HasNaN(leaf.Values)))
            mesh.Flaws.Add(SurfaceFlaw.Voxels);
        if (VelocitiesOn(mesh, volume) is var velocities && velocities.AsSpan().ContainsAnyExcept(Vector3.Zero))
            mesh.Velocities = velocities;
        mesh.Attributes = AttributeComponent.Of(
            volume.Attributes.Select(attribute => Sample(attribute, mesh, SurfaceFlaw.InAttribute(attribute.Name))));
        double smoothing = options.Smoothing ?? (volume.IsFog ? FogSmoothing : 0);
        mesh.Smooth(smoothing);
        if (smoothing == 0)
            TakeNormals(mesh, gradients, toWorld.Inverse(), volume.IsFog ? -1 : 1);
        return mesh;
    }

    private static Vector3[] VelocitiesOn(FrameMesh mesh, Volume volume) =>
        volume.VelocityGrids.Select(grid => Sample(grid, mesh, SurfaceFlaw.Velocities).Values).ToList() switch
        {
            [var vectors] => [.. MemoryMarshal.Cast<float, Vector3>(vectors)],
            [var x, var y, var z] => [.. x.Select((_, vertex) => new Vector3(x[vertex], y[vertex], z[vertex]))],
            _ => [],
        };

    /// <summary>
    /// Where the gradient strays over 26° from the mesh's own normal, as in a sheet one voxel thick, that one stays.
    /// </summary>
    [MethodImpl(Hot)]
    private static void TakeNormals(FrameMesh mesh, Vector3[] gradients, AffineTransform toIndex, int outward)
    {
        for (int vertex = 0; vertex < mesh.Count; vertex++)
        {
            Vector3d slope = gradients[vertex] * outward;
            var normal = MeshShape.Unit((Vector3)new Vector3d(
                Vector3d.Dot(toIndex.XAxis, slope), Vector3d.Dot(toIndex.YAxis, slope), Vector3d.Dot(toIndex.ZAxis, slope)));
            if (slope.Length > 0 && Vector3.Dot(normal, mesh.Normals[vertex]) > 0.9f)
                mesh.Normals[vertex] = normal;
        }
    }

    /// <summary>
    /// Moves a block's vertices onto the surface of the Catmull-Rom spline, along the gradient of the smoother B-spline.
    /// It takes two Newton steps, x -= (φ - iso) ∇φ / |∇φ|², each of at most MaxStep voxels.
    /// </summary>
    [MethodImpl(Hot)]
    private static void Refine(GridBlocks grid, float isoValue, Contour contour, int block, Vector3[] gradients)
    {
        const float MaxStep = 0.2f;
        var (origin, first, end) = contour.Blocks[block];
        Span<float> values = stackalloc float[Side * Side * Side];
        grid.CopyCube(origin + new Int3(-Margin, -Margin, -Margin), Side, isoValue, values);
        var low = new Vector3d(origin.X - Margin, origin.Y - Margin, origin.Z - Margin);
        for (int vertex = first; vertex < end; vertex++)
        {
            var point = (Vector3)(contour.Points[vertex] - low);
            for (int round = 0; round < 2; round++)
            {
                float excess = Evaluate(values, point, out gradients[vertex]) - isoValue;
                float steepness = gradients[vertex].Length();
                float step = Math.Clamp(excess / steepness, -MaxStep, MaxStep);
                point -= FrameMesh.FiniteOrZero(step / steepness * gradients[vertex]);
            }
            contour.Points[vertex] = low + point;
        }
    }

    [MethodImpl(Hot)]
    private static float Evaluate(ReadOnlySpan<float> values, Vector3 point, out Vector3 gradient)
    {
        var cell = Vector3.Truncate(point);
        var (x, y, z) = (new Spline(point.X - cell.X), new Spline(point.Y - cell.Y), new Spline(point.Z - cell.Z));
        Vector4 through = default;
        Vector4 plain = default;
        Vector4 alongX = default;
        Vector4 alongY = default;
        for (int row = 0; row < 16; row++)
        {
            int i = row >> 2, j = row & 3;
            var run = Vector4.Create(values[((((int)cell.X + i - 1) * Side + (int)cell.Y + j - 1) * Side + (int)cell.Z - 1)..]);
            through = through + x.Through[i] * y.Through[j] * run;
            plain = plain + x.Smooth[i] * y.Smooth[j] * run;
            (alongX, alongY) = (alongX + x.Slope[i] * y.Smooth[j] * run, alongY + x.Smooth[i] * y.Slope[j] * run);
        }
        gradient = new(Vector4.Dot(alongX, z.Smooth), Vector4.Dot(alongY, z.Smooth), Vector4.Dot(plain, z.Slope));
        return Vector4.Dot(through, z.Through);
    }

    /// <summary>A grid's values at a mesh's vertices. Any that are not finite become 0, and the mesh gets the flaw.</summary>
    private static PointValues Sample(SparseGrid grid, FrameMesh mesh, SurfaceFlaw flaw)
    {
        var positions = mesh.Positions;
        var blocks = new GridBlocks(grid);
        var toIndex = grid.IndexToWorld.Inverse();
        var components = grid.Components;
        var values = new float[positions.Length * components];
        Chunks.For(positions.Length, [MethodImpl(Hot)] (first, end) =>
        {
            var last = (Origin: default(Int3), Block: blocks.BlockAt(default));
            for (int i = first * components; i < end * components; i++)
            {
                int component = i % components;
                var stagger = grid.IsStaggered && component < 3 ? Vector3.Zero.WithElement(component, 0.5f) : default;
                var point = toIndex.ApplyToPoint(positions[i / components]) + stagger;
                values[i] = blocks.Trilinear(point, component, ref last, out _);
            }
        });
        if (SurfaceFlaw.AreFinite(values))
            return new(grid.Name, components, values);
        mesh.Flaws.Add(flaw);
        return new(grid.Name, components, Array.ConvertAll(values, value => float.IsFinite(value) ? value : 0));
    }

    /// <summary>The weights of four voxels in a row, a share t of the way from the second to the third.</summary>
    [method: MethodImpl(Inline)]
    private readonly struct Spline(float t)
    {
        /// <summary>Catmull-Rom's.</summary>
        public Vector4 Through { get; } = Cubic(t, new(0, 2, 0, 0), new(-1, 0, 1, 0), new(2, -5, 4, -1), new(-1, 3, -3, 1)) / 2;

        /// <summary>The cubic B-spline's.</summary>
        public Vector4 Smooth { get; } = Cubic(t, new(1, 4, 1, 0), new(-3, 0, 3, 0), new(3, -6, 3, 0), new(-1, 3, -3, 1)) / 6;

        /// <summary>Those of the B-spline's derivative.</summary>
        public Vector4 Slope { get; } = Cubic(t, new(-1, 0, 1, 0), new(2, -4, 2, 0), new(-1, 3, -3, 1), default) / 2;

        [MethodImpl(Inline)]
        private static Vector4 Cubic(float t, Vector4 a, Vector4 b, Vector4 c, Vector4 d) => a + t * (b + t * (c + t * d));
    }
}
