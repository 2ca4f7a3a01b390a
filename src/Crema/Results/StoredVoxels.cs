using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using Crema.Bands;
using Crema.Geometry;
using Crema.Threading;
using static Crema.Vectors.Simd;

namespace Crema.Results;

/// <summary>
/// A grid and its values in a saved state. The grid is a count, then for each group of 2 × 2 × 4 voxels its lowest voxel and
/// a bit for each active one. A field is the floats of the active voxels in that order. All is little-endian.
/// </summary>
internal static class StoredVoxels
{
    private const int BufferFloats = 1 << 14;

    public static void WriteGrid(BinaryWriter writer, PacketGrid grid)
    {
        writer.Write(grid.Count - 1);
        var groups = new Group[grid.Count - 1];
        for (int p = 1; p < grid.Count; p++)
            groups[p - 1] = new(grid[p].Origin, grid[p].Active);
        writer.Write(MemoryMarshal.AsBytes(groups.AsSpan()));
    }

    /// <param name="reader">Where the grid begins.</param>
    /// <param name="detail">How many times finer than a simulation's own the grid is.</param>
    public static PacketGrid ReadGrid(BinaryReader reader, int detail = 1)
    {
        var grid = new PacketGrid();
        var actives = new Buffer<ushort>();
        int count = reader.ReadInt32();
        // Nothing is allocated by the count, which may be damaged.
        for (int p = 1; p <= count; p++)
        {
            var origin = new Int3(reader.ReadInt32(), reader.ReadInt32(), reader.ReadInt32());
            int active = reader.ReadInt32();
            var coarse = new Int3(origin.X / detail, origin.Y / detail, origin.Z / detail);
            var chart = Charts.OffsetOf(Charts.Of(coarse));
            if (!IsInReach((long)coarse.X - chart.X) || !IsInReach((long)coarse.Y - chart.Y) || !IsInReach(coarse.Z))
                throw new InvalidDataException("a voxel is out of reach");
            int number = grid.Table.Add(new(origin.X >> 3, origin.Y >> 3, origin.Z >> 3));
            if (number == grid.Blocks.Length)
                grid.Blocks.Add(new(0, p));
            uint place = 1u << Packet.PlaceOf(origin);
            if (number != grid.Blocks.Length - 1 || place <= grid.Blocks[number].Places)
                throw new InvalidDataException("its voxels are out of order");
            grid.Blocks[number] = grid.Blocks[number] with { Places = grid.Blocks[number].Places | place };
            actives.Add((ushort)active);
        }
        grid.Reserve(actives.Length + 1);
        for (int p = 1; p <= actives.Length; p++)
            grid.Actives[p] = actives[p - 1];
        grid.Link(actives.Length + 1);
        return grid;
    }

    public static void WriteFields(BinaryWriter writer, PacketGrid grid, ScalarField[] fields)
    {
        foreach (var field in fields)
            WriteValues(writer, grid, field);
    }

    public static ScalarField[] ReadFields(BinaryReader reader, PacketGrid grid, int count) =>
        [.. Enumerable.Range(0, count).Select(_ => ReadValues(reader, grid))];

    [MethodImpl(Hot)]
    private static void WriteValues(BinaryWriter writer, PacketGrid grid, ScalarField field)
    {
        Span<float> buffer = new float[BufferFloats + Width], values = field.Values;
        for (int p = 1, count = 0; p < grid.Count; p++)
        {
            for (int rest = grid[p].Active; rest != 0; rest &= rest - 1)
                buffer[count++] = values[p * Width + BitOperations.TrailingZeroCount(rest)];
            if (count < BufferFloats && p < grid.Count - 1)
                continue;
            writer.Write(MemoryMarshal.AsBytes(buffer[..count]));
            count = 0;
        }
    }

    [MethodImpl(Hot)]
    private static ScalarField ReadValues(BinaryReader reader, PacketGrid grid)
    {
        var field = new ScalarField().Fit(grid);
        Span<float> buffer = stackalloc float[Width], values = field.Values;
        values.Clear();
        for (int p = 1; p < grid.Count; p++)
        {
            reader.BaseStream.ReadExactly(MemoryMarshal.AsBytes(buffer[..BitOperations.PopCount(grid[p].Active)]));
            for (int rest = grid[p].Active, next = 0; rest != 0; rest &= rest - 1)
            {
                if (!float.IsFinite(values[p * Width + BitOperations.TrailingZeroCount(rest)] = buffer[next++]))
                    throw new InvalidDataException("a value is not finite");
            }
        }
        return field;
    }

    /// <summary>A count, which is -1 for null, and the items.</summary>
    public static void WriteArray<T>(BinaryWriter writer, T[]? items) where T : unmanaged
    {
        writer.Write(items?.Length ?? -1);
        writer.Write(MemoryMarshal.AsBytes(items.AsSpan()));
    }

    public static T[]? ReadArray<T>(BinaryReader reader) where T : unmanaged
    {
        int count = reader.ReadInt32();
        // It grows as it is read, since the count may be damaged.
        var items = new Buffer<T>();
        for (int first = 0; first < count; first = items.Length)
        {
            var more = items.Resize(first + Math.Min(count - first, BufferFloats))[first..];
            reader.BaseStream.ReadExactly(MemoryMarshal.AsBytes(more));
        }
        return count < 0 ? null : [.. items.Span];
    }

    /// <summary>Whether there is such a field, and then its values.</summary>
    public static void WriteOptional(BinaryWriter writer, PacketGrid grid, ScalarField? field)
    {
        writer.Write(field is not null);
        WriteFields(writer, grid, field is null ? [] : [field]);
    }

    public static ScalarField? ReadOptional(BinaryReader reader, PacketGrid grid) =>
        reader.ReadBoolean() ? ReadValues(reader, grid) : null;

    /// <summary>A string as <see cref="BinaryWriter"/> writes it.</summary>
    public static string ReadName(BinaryReader reader) => reader.Read7BitEncodedInt() is >= 0 and < 1 << 16 and var length
        ? Encoding.UTF8.GetString(reader.ReadBytes(length)) : throw new InvalidDataException("a name is too long");

    private static bool IsInReach(long coordinate) => Math.Abs(coordinate) < BlockTable.VoxelLimit + 32;

    private readonly record struct Group(Int3 Origin, int Active);
}
