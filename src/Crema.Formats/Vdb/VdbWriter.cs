using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using Crema.Formats.Vdb;
using Crema.Geometry;
using static Crema.Formats.Vdb.VdbFormat;

namespace Crema.Formats;

/// <summary>Writes OpenVDB files, compressed with Blosc.</summary>
public static class VdbWriter
{
    private const int FileVersion = 224, LibraryMajor = 10, LibraryMinor = 0;

    /// <summary>
    /// Writes the level set <c>surface</c> and then each of the snapshot's grids. Since other programs read only scalars and
    /// vectors of three, two components are padded with a zero and a fourth becomes the grid <c>NAME_w</c>. A grid whose
    /// name an earlier one has becomes <c>field_NAME</c>. Equal snapshots give equal bytes. The stream need not seek, and is
    /// left open.
    /// </summary>
    public static void Write(Stream stream, VoxelSnapshot snapshot) => Write(stream, snapshot, VdbPrecision.Full);

    /// <summary>Writes the same grids with a choice of precision.</summary>
    public static void Write(Stream stream, VoxelSnapshot snapshot, VdbPrecision precision) =>
        Write(stream, snapshot, precision, grids: null);

    /// <summary>The same for a caller that may have its <see cref="Grids"/> already.</summary>
    internal static void Write(Stream stream, VoxelSnapshot snapshot, VdbPrecision precision, List<OutputGrid>? grids)
    {
        var tree = new SnapshotTree(snapshot);
        grids ??= Grids(snapshot, precision);
        var pending = new MemoryStream();
        using var writer = new BinaryWriter(pending);
        WriteFileHeader(writer, snapshot, precision, grids.Count);
        long written = 0;
        foreach (var grid in grids)
        {
            WriteString(writer, grid.Name);
            WriteString(writer, (grid.Width == 1 ? "Tree_float_5_4_3" : "Tree_vec3s_5_4_3") + (grid.IsHalf ? HalfSuffix : ""));
            WriteString(writer, "");
            int offsets = (int)pending.Position;
            writer.Write(new byte[3 * sizeof(long)]);
            long body = written + pending.Position;
            writer.Write((int)(VdbCompression.Blosc | VdbCompression.ActiveMask));
            WriteMetadata(writer, GridMetadata(grid, tree));
            WriteTransform(writer, snapshot);
            WriteTopology(writer, grid, tree);

            using var leaves = new LeafEncoder(tree, grid);
            written += pending.Length;
            Bytes(body, written, written + leaves.Length).CopyTo(pending.GetBuffer(), offsets);
            pending.WriteTo(stream);
            pending.SetLength(0);
            leaves.CopyTo(stream);
            written += leaves.Length;
        }
    }

    /// <summary>The file's grids. For halves it reads all values, to find the grids that must keep 32 bits.</summary>
    internal static List<OutputGrid> Grids(VoxelSnapshot snapshot, VdbPrecision precision)
    {
        // OpenVDB's tools expect a background of whole voxels, at least three, that no active value exceeds.
        var surface = new OutputGrid("surface", new("surface", 1, snapshot.Distance), 0, 1);
        // Rounding to a half adds at most 1/2048.
        float farthest = surface.Largest() * (precision == VdbPrecision.Half ? 1 + 1f / 2048 : 1);
        float background = (float)(Math.Max(3, Math.Ceiling(farthest / snapshot.VoxelSize)) * snapshot.VoxelSize);
        List<OutputGrid> grids = [surface with { Background = background }];
        foreach (var values in snapshot.Grids)
        {
            grids.Add(new(values.Name, values, 0, values.Components == 1 ? 1 : 3));
            for (int component = 3; component < values.Components; component++)
                grids.Add(new(values.Name + PointValues.ComponentName("", component, values.Components).Replace('.', '_'),
                    values, component, 1));
        }
        var names = GridNames.Distinct(grids.ConvertAll(grid => grid.Name));
        grids = [.. grids.Zip(names, (grid, name) => grid with { Name = name })];
        return precision == VdbPrecision.Half ? grids.ConvertAll(grid => grid with { IsHalf = grid.FitsHalf() }) : grids;
    }

    private static void WriteFileHeader(BinaryWriter writer, VoxelSnapshot snapshot, VdbPrecision precision, int gridCount)
    {
        writer.Write(Magic);
        writer.Write(Bytes(FileVersion, LibraryMajor, LibraryMinor));
        writer.Write(true); // The grids have offsets.
        writer.Write(Encoding.ASCII.GetBytes(Identify(snapshot, precision).ToString()));
        WriteMetadata(writer, [Text("creator", "Crema")]);
        writer.Write(gridCount);
    }

    /// <summary>Programs tell by the UUID whether a file has changed, so it is a checksum of the content.</summary>
    private static Guid Identify(VoxelSnapshot snapshot, VdbPrecision precision)
    {
        uint[] sums = [1, 2, 3, 4 + (uint)precision];
        AddToChecksums(sums, Bytes(snapshot.VoxelSize, snapshot.Origin.X, snapshot.Origin.Y, snapshot.Origin.Z));
        AddToChecksums(sums, MemoryMarshal.AsBytes(snapshot.LeafOrigins.AsSpan()));
        AddToChecksums(sums, MemoryMarshal.AsBytes(snapshot.Distance.AsSpan()));
        foreach (var grid in snapshot.Grids)
        {
            AddToChecksums(sums, Encoding.UTF8.GetBytes(grid.Name));
            AddToChecksums(sums, MemoryMarshal.AsBytes(grid.Values.AsSpan()));
        }
        return new(Bytes<uint>(sums));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddToChecksums(uint[] sums, ReadOnlySpan<byte> bytes)
    {
        var words = MemoryMarshal.Cast<byte, ulong>(bytes);
        var (a, b, c, d) = (sums[0], sums[1], sums[2], sums[3]);
        for (; words.Length >= 4; words = words[4..])
        {
            (a, b) = (BitOperations.Crc32C(a, words[0]), BitOperations.Crc32C(b, words[1]));
            (c, d) = (BitOperations.Crc32C(c, words[2]), BitOperations.Crc32C(d, words[3]));
        }
        foreach (byte rest in bytes[^(bytes.Length % (4 * sizeof(ulong)))..])
            a = BitOperations.Crc32C(a, rest);
        (sums[0], sums[1], sums[2], sums[3]) = (a, b, c, d);
    }

    private static List<Entry> GridMetadata(OutputGrid grid, SnapshotTree tree)
    {
        long memory = (long)tree.Leaves.Length * (96 + LeafSlots * grid.Width * sizeof(float));
        foreach (var upper in tree.UpperNodes)
            memory += (Slots(UpperLevel) + (long)upper.Children.Count * Slots(LowerLevel)) * (grid.Width == 1 ? 8 : 16);
        List<Entry> entries =
        [
            Text("class", grid.IsLevelSet ? LevelSetClass : "unknown"),
            new("file_bbox_max", "vec3i", Bytes(tree.Max.X, tree.Max.Y, tree.Max.Z)),
            new("file_bbox_min", "vec3i", Bytes(tree.Min.X, tree.Min.Y, tree.Min.Z)),
            Text("file_compression", "blosc + active values"),
            new("file_mem_bytes", "int64", Bytes(memory)),
            new("file_voxel_count", "int64", Bytes<long>(tree.VoxelCount)),
            Text("name", grid.Name),
        ];
        if (grid.IsHalf)
            entries.Add(new("is_saved_as_half_float", "bool", [1]));
        // Velocities turn with the volume when a user transforms it; colours must not.
        if (grid.Width == 3)
            entries.Add(Text("vector_type", grid.Name is "v" or "flow" ? "contravariant relative" : "invariant"));
        return entries;
    }

    private static void WriteMetadata(BinaryWriter writer, List<Entry> entries)
    {
        writer.Write(entries.Count);
        foreach (var (name, type, value) in entries)
        {
            WriteString(writer, name);
            WriteString(writer, type);
            writer.Write(value.Length);
            writer.Write(value);
        }
    }

    private static void WriteTransform(BinaryWriter writer, VoxelSnapshot snapshot)
    {
        WriteString(writer, "UniformScaleTranslateMap");
        writer.Write(Bytes(snapshot.Origin.X, snapshot.Origin.Y, snapshot.Origin.Z));
        double h = snapshot.VoxelSize;
        foreach (double value in (ReadOnlySpan<double>)[h, h, 1 / h, 1 / (h * h), 1 / (2 * h)])
            writer.Write(Bytes(value, value, value));
    }

    private static void WriteTopology(BinaryWriter writer, OutputGrid grid, SnapshotTree tree)
    {
        writer.Write(1); // Buffers in each leaf.
        for (int component = 0; component < grid.Width; component++)
            writer.Write(grid.Background);
        writer.Write(0); // Tiles of the root.
        writer.Write(tree.UpperNodes.Count);
        byte[] scratch = new byte[1 + Slots(UpperLevel) / 8];
        foreach (var upper in tree.UpperNodes)
        {
            writer.Write(Bytes(upper.Origin.X, upper.Origin.Y, upper.Origin.Z));
            WriteNode(upper);
        }

        void WriteNode(SnapshotTree.Node node)
        {
            if (node.Leaf >= 0)
            {
                writer.Write(MemoryMarshal.AsBytes(tree.Active(node.Leaf)));
                return;
            }
            writer.Write(MemoryMarshal.AsBytes(node.ChildMask.AsSpan()));
            Array.Clear(scratch);
            writer.Write(scratch, 0, node.ChildMask.Length * sizeof(ulong)); // No tile is active,
            writer.Write(scratch, 0, grid.IsLevelSet ? LeafEncoder.WriteSides(node.ChildMask, node.Outside, scratch) : 1);
            if (!grid.IsHalf)
                writer.Write(0L); // so there are no values. A half grid leaves out even their length.
            foreach (var child in node.Children)
                WriteNode(child);
        }
    }

    private static void WriteString(BinaryWriter writer, string text)
    {
        writer.Write(Encoding.UTF8.GetByteCount(text));
        writer.Write(Encoding.UTF8.GetBytes(text));
    }

    private static byte[] Bytes<T>(params ReadOnlySpan<T> values) where T : struct => MemoryMarshal.AsBytes(values).ToArray();

    private static Entry Text(string name, string text) => new(name, "string", Encoding.UTF8.GetBytes(text));

    private sealed record Entry(string Name, string Type, byte[] Value);
}
