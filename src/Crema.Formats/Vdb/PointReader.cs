using System.Runtime.InteropServices;
using Crema.Formats.Blosc;
using Crema.Formats.Parsing;
using Crema.Geometry;
using static Crema.Formats.Vdb.VdbFormat;

namespace Crema.Formats.Vdb;

/// <summary>Reads the leaves of a point grid, which the file holds in several passes over all of them.</summary>
internal sealed class PointReader
{
    private const byte SharesDescriptor = 1, HasExtension = 2;

    private readonly ByteCursor cursor;
    private readonly List<Int3> origins;
    private readonly PointAttribute[] attributes = [];

    // For each leaf and slot, the number of points in the slots up to and including it.
    private readonly int[][] ends;

    public PointReader(TreeReader tree)
    {
        (cursor, origins) = (tree.Cursor, tree.LeafOrigins);
        cursor.Skip(sizeof(ushort) * (1L + origins.Count)); // The number of passes, and sizes that come again later.
        bool isShared = false;
        for (int leaf = 0; leaf < origins.Count; leaf++)
        {
            if (!isShared)
            {
                var described = ReadDescriptor(out isShared);
                attributes = leaf == 0 ? described : attributes;
                if (!described.Select(attribute => attribute.Name).SequenceEqual(attributes.Select(attribute => attribute.Name)))
                    throw cursor.File.Error(
                        "its points do not all have the same attributes. Give them the same, and save it again.");
            }
            foreach (var attribute in attributes)
                attribute.ReadHeader(cursor);
        }
        foreach (var attribute in attributes)
            attribute.ReadPageSizes(cursor);
        ends = [.. origins.Select(_ => ReadEnds())];
        foreach (var attribute in attributes)
            attribute.ReadArrays(cursor);
    }

    /// <summary>The offset at which the grid ends.</summary>
    public int End => cursor.Position;

    public ParticleSet ToParticles(AffineTransform indexToWorld, string? velocityName)
    {
        if (origins.Count == 0)
            return new([]);
        var file = cursor.File;
        int[] counts = Array.ConvertAll(ends, leaf => leaf[^1]);
        var others = attributes.Where(attribute => attribute.IsNumeric).ToList();
        file.CheckLoadSize(counts.Sum(count => (long)count) * (48 + 4 * others.Sum(attribute => attribute.Components)));
        PointAttribute? Take(int components, params string[] names)
        {
            var found = others.Find(a => a.Components == components && names.Contains(a.Name, StringComparer.OrdinalIgnoreCase));
            others.Remove(found!);
            return found;
        }

        var offsets = Take(3, "P") ?? throw file.Damaged("its points have no positions");
        var velocity = velocityName is null
            ? Take(3, VdbFrame.VelocityNames)
            : Take(3, velocityName)
                ?? throw file.Error($"its points have no vector attribute \"{velocityName}\". Check the name.");
        float[] Floats(PointAttribute attribute) => attribute.Decode<float>(file, counts);
        var color = others.Find(attribute => attribute.Components == 3 && ColumnNames.Role(attribute.Name) == ColumnNames.Color);
        var values = others.ConvertAll(attribute => new PointValues(attribute.Name, attribute.Components, Floats(attribute)));
        if (color is { Name: not ColumnNames.Color })
            values.Add(values[others.IndexOf(color)] with { Name = ColumnNames.Color });
        return new(Place(Floats(offsets), indexToWorld))
        {
            Velocities = velocity is null ? null : MemoryMarshal.Cast<float, Vector3>(Floats(velocity)).ToArray(),
            Ids = Take(1, "id")?.Decode<long>(file, counts),
            Attributes = values,
        };
    }

    /// <summary>A position is stored as its offset in voxels from the centre of the voxel that holds it.</summary>
    private Vector3d[] Place(float[] offsets, AffineTransform indexToWorld)
    {
        var positions = new Vector3d[offsets.Length / 3];
        for (int leaf = 0, point = 0; leaf < origins.Count; leaf++)
        {
            for (int slot = 0, first = point; slot < LeafSlots; slot++)
            {
                var (x, y, z) = origins[leaf] + SlotOffset(LeafLevel, slot);
                for (; point < first + ends[leaf][slot]; point++)
                    positions[point] = indexToWorld.ApplyToPoint(new Vector3d(x, y, z) + new Vector3(offsets.AsSpan(3 * point)));
            }
        }
        return positions;
    }

    private PointAttribute[] ReadDescriptor(out bool isShared)
    {
        byte header = cursor.Read<byte>();
        isShared = (header & SharesDescriptor) != 0;
        var types = new (string Name, string Codec)[cursor.CheckCount(cursor.Read<long>(), 20, "point attributes")];
        for (int i = 0; i < types.Length; i++)
            types[i] = (cursor.ReadName(), cursor.ReadName());
        var described = new PointAttribute[types.Length];
        for (int i = 0; i < types.Length; i++)
        {
            var (name, place) = (cursor.ReadName(), cursor.Read<ulong>());
            if (place >= (ulong)types.Length || described[place] is not null)
                throw cursor.Damaged("a point attribute is out of place");
            described[place] = new(name, types[place].Name, types[place].Codec);
        }
        for (int groups = cursor.CheckCount(cursor.Read<long>(), 12, "point groups"); groups > 0; groups--)
            cursor.Skip(cursor.Read<uint>() + (long)sizeof(long));
        cursor.ReadMetadata();
        if ((header & HasExtension) != 0)
            cursor.Skip(cursor.Read<long>());
        return described;
    }

    private int[] ReadEnds()
    {
        cursor.ReadWords(LeafWords);
        int[] sums = new int[LeafSlots];
        var bytes = MemoryMarshal.AsBytes(sums.AsSpan());
        ushort stored = cursor.Read<ushort>();
        if (stored == ushort.MaxValue)
            cursor.ReadBytes(bytes.Length).CopyTo(bytes);
        else
            BloscDecoder.Decode(cursor.File, cursor.ReadBytes(stored), bytes);
        for (int slot = 0; slot < LeafSlots; slot++)
        {
            if (sums[slot] < (slot == 0 ? 0 : sums[slot - 1]))
                throw cursor.Damaged("a voxel has a negative number of points");
        }
        return sums;
    }
}
