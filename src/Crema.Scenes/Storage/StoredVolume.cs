using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Crema.Formats;
using Crema.Formats.Parsing;
using Crema.Formats.Vdb;
using Crema.Geometry;
using Crema.Rendering;
using Crema.Surfaces;
using Crema.Threading;

namespace Crema.Scenes.Storage;

/// <summary>A result's VDB file, read back with its fields under their own names.</summary>
internal sealed class StoredVolume : IDetailSource
{
    // Below this weight of active voxels, a point is off the band.
    private const float LeastCover = 0.01f;

    private readonly Dictionary<string, StoredField> fields = [];
    private readonly VdbGrid surface;
    private readonly VdbGrid velocity;

    /// <param name="path">The file.</param>
    /// <param name="attributes">The flow and the fields, in the order of the scene.</param>
    public StoredVolume(string path, IEnumerable<(string Name, int Components)> attributes)
    {
        var file = Open(path);
        // Names repeat in the files of Crema 0.1, so the grids are taken in order: the level set and its velocity first.
        var grids = new Queue<VdbGrid>(VdbFile.ReadGrids(file));
        surface = Next("surface", 1);
        velocity = Next("v", 3);
        foreach (var (name, components) in attributes)
        {
            VdbGrid[] parts = [Next(name, components == 1 ? 1 : 3), .. components == 4 ? [Next(name + "_w", 1)] : (VdbGrid[])[]];
            fields[name] = new(components, new(() => Array.ConvertAll(parts, part => new GridBlocks(part.ReadVoxels()))));
        }

        VdbGrid Next(string name, int components) => grids.TryDequeue(out var grid) && GridNames.StandsFor(grid.Name, name)
            && grid.Components == components ? grid : throw file.Error($"it does not hold '{name}'. {StoredMesh.NotOwn}");
    }

    /// <summary>Checks all that the file's header and length show.</summary>
    public static InputFile Open(string path)
    {
        if (!File.Exists(path))
            throw new InputException($"{path}: there is no such file. Make the lost frame again with crema run --resume.");
        var file = new InputFile(path);
        FileFormat.OpenFile(file, new());
        return FileMarks.AreOn(FileIdentity.Resolved(path)) ? file : throw file.Error(StoredMesh.NotOwn);
    }

    /// <summary>The level set's mesh, with all fields.</summary>
    public Mesh ToMesh()
    {
        var net = VolumeMesher.MeshOf(new(surface.ReadVoxels()), new());
        List<PointValues> attributes = [];
        foreach (var (name, (components, _)) in fields)
        {
            float[] values = new float[components * net.Count];
            Chunks.For(net.Count, (first, end) =>
                Sample(net.Positions.AsSpan(first..end), name, values.AsSpan((components * first)..(components * end))));
            values.AsSpan().Replace(float.NaN, 0);
            attributes.Add(new(name, components, values));
        }
        return new(net.Positions, net.Triangles) { Normals = net.Normals, Attributes = attributes };
    }

    /// <summary>The surface's own velocity at some of its points.</summary>
    public Vector3[] VelocitiesAt(Vector3d[] points)
    {
        var grid = new GridBlocks(velocity.ReadVoxels());
        float[] values = new float[3 * points.Length];
        Chunks.For(points.Length, (first, end) =>
        {
            for (int axis = 0; axis < 3; axis++)
                Sample(points.AsSpan(first..end), grid, axis, values.AsSpan(3 * first + axis), stride: 3);
        });
        values.AsSpan().Replace(float.NaN, 0);
        return MemoryMarshal.Cast<float, Vector3>(values).ToArray();
    }

    public int ComponentsOf(string field) => fields.GetValueOrDefault(field)?.Components ?? 0;

    public void Sample(ReadOnlySpan<Vector3d> points, string field, Span<float> values)
    {
        var (components, parts) = fields[field];
        for (int component = 0; component < components; component++)
            Sample(points, parts.Value[component / 3], component % 3, values[Math.Min(component, values.Length)..], components);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Sample(ReadOnlySpan<Vector3d> points, GridBlocks grid, int component, Span<float> values, int stride)
    {
        var toIndex = grid.Grid.IndexToWorld.Inverse();
        var last = (Origin: default(Int3), Block: grid.BlockAt(default));
        for (int i = 0; i < points.Length; i++)
        {
            float value = grid.Trilinear(toIndex.ApplyToPoint(points[i]), component, ref last, out float cover);
            values[i * stride] = cover >= LeastCover ? value : float.NaN;
        }
    }

    /// <summary>Its grids are loaded when they are first read.</summary>
    private sealed record StoredField(int Components, Lazy<GridBlocks[]> Parts);
}
