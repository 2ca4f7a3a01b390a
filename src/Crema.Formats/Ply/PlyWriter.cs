using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using Crema.Geometry;

namespace Crema.Formats;

/// <summary>Writes a mesh as binary little-endian PLY, keeping the order of its vertices, its polygons and its UVs.</summary>
public static class PlyWriter
{
    private const int BlockBytes = 1 << 18;

    // A float has 24 bits. This many times its own size from the origin, a mesh would keep only 14 of them.
    private const double FarFromOrigin = 1024;

    /// <summary>
    /// Writes <c>x y z</c>, then what the mesh has of <c>nx ny nz</c>, <c>vx vy vz</c>, its attributes (a vector as
    /// <c>NAME_x NAME_y NAME_z</c>), <c>s t</c> and <c>red green blue</c>. Positions are doubles only where floats would lose
    /// the mesh's detail. A vertex has one <c>s t</c>, so UVs with seams are exact only in each face's <c>texcoord</c> list.
    /// </summary>
    /// <param name="stream">Where to write.</param>
    /// <param name="mesh">The mesh.</param>
    /// <param name="colors">Three sRGB bytes for each vertex, or none.</param>
    /// <exception cref="InputException">An attribute's name collides with another property.</exception>
    public static void Write(Stream stream, Mesh mesh, ReadOnlySpan<byte> colors = default)
    {
        if (!colors.IsEmpty && colors.Length != 3 * mesh.Positions.Length)
            throw new ArgumentException("There must be three bytes for each vertex.", nameof(colors));

        // An attribute with one of these names is worth more than the property that it would collide with.
        bool Has(string name) => mesh.Attributes.Any(attribute => attribute.Name == name && attribute.Components == 1);
        colors = Has("red") || Has("green") || Has("blue") ? default : colors;
        var (corners, uvs) = mesh.Polygons is { } polygons
            ? (polygons.Corners, polygons.CornerUVs)
            : (mesh.Triangles, mesh.CornerUVs);
        var vertexUVs = uvs is null || Has("s") || Has("t") ? null : VertexUVs(mesh.Positions.Length, corners, uvs);
        var largestFace = mesh.Polygons is { Sizes: [_, ..] sizes } ? sizes.Max() : 3;
        var layout = new Layout(IsFar(mesh.Positions), FloatNames(mesh, vertexUVs is not null), !colors.IsEmpty,
            2 * largestFace > 255);

        stream.Write(Encoding.UTF8.GetBytes(Header(mesh, layout, uvs is not null)));
        var block = ArrayPool<byte>.Shared.Rent(Math.Max(BlockBytes, Math.Max(layout.RowBytes, 8 + 12 * largestFace)));
        WriteVertices(stream, mesh, layout, vertexUVs, colors, block);
        WriteFaces(stream, mesh.Polygons?.Sizes, corners, uvs, layout.HasLongFaces, block);
        ArrayPool<byte>.Shared.Return(block);
    }

    /// <summary>The mesh with its positions rounded as a file holds them.</summary>
    internal static Mesh AsStored(Mesh mesh) =>
        IsFar(mesh.Positions) ? mesh : mesh with { Positions = Array.ConvertAll(mesh.Positions, p => (Vector3d)(Vector3)p) };

    internal static bool IsFar(Vector3d[] positions) =>
        Box.Around(positions) is var box && box.Center.Length > FarFromOrigin * box.LongestSide;

    internal static string PropertyOf(string attribute, int component, int components) => string.Join('_', attribute.Split())
        + (components == 1 ? "" : components <= 4 ? $"_{"xyzw"[component]}" : $":{component}");

    private static Vector2[] VertexUVs(int vertices, int[] corners, Vector2[] uvs)
    {
        var result = new Vector2[vertices];
        for (var corner = corners.Length - 1; corner >= 0; corner--)
            result[corners[corner]] = uvs[corner];
        return result;
    }

    private static List<string> FloatNames(Mesh mesh, bool hasVertexUVs)
    {
        List<string> names = [.. mesh.Normals is null ? [] : "nx ny nz".Split(),
            .. mesh.Velocities is null ? [] : "vx vy vz".Split()];
        foreach (var (name, components, values) in mesh.Attributes)
        {
            if (values.Length != (long)components * mesh.Positions.Length)
                throw new ArgumentException($"The attribute {name} must have a value for each vertex.", nameof(mesh));
            for (var i = 0; i < components; i++)
            {
                var property = PropertyOf(name, i, components);
                if (property is "x" or "y" or "z" || names.Contains(property))
                    throw new InputException($"\"{name}\" would be the PLY property \"{property}\", which is taken. Rename it.");
                names.Add(property);
            }
        }
        return hasVertexUVs ? [.. names, "s", "t"] : names;
    }

    private static string Header(Mesh mesh, Layout layout, bool hasUVs)
    {
        var (position, length) = (layout.HasDoubles ? "double" : "float", layout.HasLongFaces ? "int" : "uchar");
        return $"ply\nformat binary_little_endian 1.0\ncomment Crema\nelement vertex {mesh.Positions.Length}\n"
            + $"property {position} x\nproperty {position} y\nproperty {position} z\n"
            + string.Concat(layout.Floats.ConvertAll(name => $"property float {name}\n"))
            + (layout.HasColors ? "property uchar red\nproperty uchar green\nproperty uchar blue\n" : "")
            + $"element face {mesh.Polygons?.Sizes.Length ?? mesh.TriangleCount}\nproperty list {length} int vertex_indices\n"
            + (hasUVs ? $"property list {length} float texcoord\n" : "")
            + "end_header\n";
    }

    private static void WriteVertices(Stream stream, Mesh mesh, Layout layout, Vector2[]? uvs, ReadOnlySpan<byte> colors,
        byte[] block)
    {
        var stride = layout.RowBytes;
        for (var first = 0; first < mesh.Positions.Length; first += block.Length / stride)
        {
            var count = Math.Min(block.Length / stride, mesh.Positions.Length - first);
            var rows = new Rows(block.AsSpan(0, count * stride), stride, first, count);
            rows.AddPositions(mesh.Positions, layout.HasDoubles);
            rows.AddFloats(MemoryMarshal.Cast<Vector3, float>(mesh.Normals), 3);
            rows.AddFloats(MemoryMarshal.Cast<Vector3, float>(mesh.Velocities), 3);
            foreach (var attribute in mesh.Attributes)
                rows.AddFloats(attribute.Values, attribute.Components);
            rows.AddFloats(MemoryMarshal.Cast<Vector2, float>(uvs), 2);
            rows.AddColors(colors);
            stream.Write(block, 0, count * stride);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void WriteFaces(Stream stream, int[]? sizes, int[] corners, Vector2[]? uvs, bool hasLongFaces, byte[] block)
    {
        // A length is always stored as four bytes; where it has only one, the next value overwrites the other three.
        var (used, lengthBytes) = (0, hasLongFaces ? 4 : 1);
        for (int face = 0, first = 0; face < (sizes?.Length ?? corners.Length / 3); face++)
        {
            var size = sizes?[face] ?? 3;
            if (used + 8 + 12 * size > block.Length)
            {
                stream.Write(block, 0, used);
                used = 0;
            }
            MemoryMarshal.Write(block.AsSpan(used), size);
            used += lengthBytes;
            for (var i = 0; i < size; i++, used += 4)
                MemoryMarshal.Write(block.AsSpan(used), corners[first + i]);
            if (uvs is not null)
            {
                MemoryMarshal.Write(block.AsSpan(used), 2 * size);
                MemoryMarshal.AsBytes(uvs.AsSpan(first, size)).CopyTo(block.AsSpan(used + lengthBytes));
                used += lengthBytes + 8 * size;
            }
            first += size;
        }
        stream.Write(block, 0, used);
    }

    private sealed record Layout(bool HasDoubles, List<string> Floats, bool HasColors, bool HasLongFaces)
    {
        public int RowBytes => (HasDoubles ? 24 : 12) + 4 * Floats.Count + (HasColors ? 3 : 0);
    }

    /// <summary>The rows of some vertices, which are filled from left to right while they are in the cache.</summary>
    private ref struct Rows(Span<byte> bytes, int stride, int first, int count)
    {
        private readonly Span<byte> bytes = bytes;
        private int offset;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void AddPositions(Vector3d[] positions, bool asDoubles)
        {
            for (var i = 0; i < count; i++)
            {
                if (asDoubles)
                    MemoryMarshal.Write(bytes[(i * stride)..], positions[first + i]);
                else
                    MemoryMarshal.Write(bytes[(i * stride)..], (Vector3)positions[first + i]);
            }
            offset = asDoubles ? 24 : 12;
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void AddFloats(ReadOnlySpan<float> values, int components)
        {
            for (var component = 0; component < components && !values.IsEmpty; component++, offset += 4)
            {
                for (int i = 0, at = offset; i < count; i++, at += stride)
                    MemoryMarshal.Write(bytes[at..], values[(first + i) * components + component]);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public readonly void AddColors(ReadOnlySpan<byte> colors)
        {
            for (int i = 0, at = offset, from = 3 * first; i < count && !colors.IsEmpty; i++, at += stride, from += 3)
                (bytes[at], bytes[at + 1], bytes[at + 2]) = (colors[from], colors[from + 1], colors[from + 2]);
        }
    }
}
