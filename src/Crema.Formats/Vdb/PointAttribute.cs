using Crema.Formats.Blosc;
using Crema.Formats.Parsing;

namespace Crema.Formats.Vdb;

/// <summary>One attribute of a point grid: an array for each leaf, stored plainly or joined into compressed pages.</summary>
internal sealed class PointAttribute(string name, string typeName, string codec)
{
    private const byte IsStrided = 1, IsUniform = 2, IsPaged = 8;
    private const int FlagAndCountBytes = 6;

    private readonly VdbValueType? type = VdbValueType.Parse(typeName);
    private readonly List<LeafArray> arrays = [];
    private readonly Queue<(int Stored, int Length)> pages = [];

    public string Name => name;

    public int Components => type!.Components;

    /// <summary>False for strings, groups, matrices and lists.</summary>
    public bool IsNumeric => type is not null && StoredNumber is not null && arrays.TrueForAll(array => array.Stride == 1);

    private NumberType? StoredNumber => codec switch
    {
        "null" => type!.Number,
        "trnc" => type!.IsReal ? NumberType.Float16 : NumberType.Int16,
        "fxpt8" or "ufxpt8" => NumberType.UInt8,
        "fxpt16" or "ufxpt16" => NumberType.UInt16,
        "uvec" when Components == 3 => NumberType.UInt16,
        _ => null,
    };

    /// <summary>Reads the header of the next leaf's array.</summary>
    public void ReadHeader(ByteCursor cursor)
    {
        long length = cursor.Read<long>() - FlagAndCountBytes;
        cursor.Skip(1);
        var (layout, count) = (cursor.Read<byte>(), cursor.Read<uint>());
        if (length is < 0 or > InputFile.MaxBytes)
            throw cursor.Damaged("a point attribute has an impossible length");
        arrays.Add(new((int)length, layout, count, (layout & IsStrided) != 0 ? cursor.Read<uint>() : 1));
    }

    public void ReadPageSizes(ByteCursor cursor)
    {
        long left = 0;
        foreach (var array in arrays.Where(array => (array.Layout & IsPaged) != 0))
        {
            if (left == 0)
            {
                int stored = cursor.Read<int>(), length = stored > 0 ? cursor.Read<int>() : -stored;
                pages.Enqueue((stored, length));
                left = length;
            }
            if ((left -= array.Length) < 0)
                break;
        }
        if (left != 0)
            throw cursor.Damaged("the pages of a point attribute do not match its arrays");
    }

    public void ReadArrays(ByteCursor cursor)
    {
        cursor.File.CheckLoadSize(arrays.Sum(array => (long)array.Length));
        ReadOnlyMemory<byte> page = default;
        foreach (var array in arrays)
        {
            if ((array.Layout & IsPaged) == 0)
            {
                bool isCompressed = (array.Layout & IsUniform) == 0 && cursor.Read<byte>() == 1;
                var bytes = cursor.ReadMemory(array.Length);
                array.Bytes = isCompressed ? BloscDecoder.Decode(cursor.File, bytes.Span) : bytes;
                continue;
            }
            if (page.IsEmpty)
            {
                var (stored, length) = pages.Dequeue();
                page = stored > 0 ? BloscDecoder.Decode(cursor.File, cursor.ReadBytes(stored)) : cursor.ReadMemory(length);
                page = page.Length >= length ? page[..length] : throw cursor.Damaged("a page of a point attribute is too short");
            }
            array.Bytes = page[..array.Length];
            page = page[array.Length..];
        }
    }

    /// <summary>The components of all points, given how many points each leaf has.</summary>
    public T[] Decode<T>(InputFile file, int[] counts) where T : INumberBase<T>
    {
        int valueSize = StoredNumber!.Value.Size() * (codec == "uvec" ? 1 : Components);
        for (int leaf = 0; leaf < counts.Length; leaf++)
        {
            long needed = (long)valueSize * ((arrays[leaf].Layout & IsUniform) != 0 ? 1 : counts[leaf]);
            if (arrays[leaf].Count < counts[leaf] || arrays[leaf].Bytes.Length < needed)
                throw file.Damaged($"the point attribute \"{name}\" has too few values");
        }
        var values = new T[counts.Sum() * Components];
        var rest = values.AsSpan();
        for (int leaf = 0; leaf < counts.Length; rest = rest[(counts[leaf++] * Components)..])
        {
            int length = counts[leaf] * Components;
            int decoded = (arrays[leaf].Layout & IsUniform) != 0 ? Math.Min(length, Components) : length;
            Decode(arrays[leaf].Bytes.Span, rest[..decoded]);
            for (int i = decoded; i < length; i++)
                rest[i] = rest[i - Components];
        }
        return values;
    }

    /// <summary>Three sign bits, then x and y in 7 bits each, out of a sum of 126 with z.</summary>
    private static Vector3 UnitVector(int bits)
    {
        int x = bits >> 7 & 127, y = bits & 127;
        (x, y) = x + y > 126 ? (127 - x, 127 - y) : (x, y);
        var signs = Vector3.One - 2 * new Vector3(bits >> 15 & 1, bits >> 14 & 1, bits >> 13 & 1);
        return Vector3.Normalize(new(x, y, 126 - x - y)) * signs;
    }

    private void Decode<T>(ReadOnlySpan<byte> bytes, Span<T> values) where T : INumberBase<T>
    {
        if (codec == "uvec")
        {
            for (int i = 0; i < values.Length; i++)
                values[i] = T.CreateSaturating(UnitVector(BitConverter.ToUInt16(bytes[(i / 3 * 2)..]))[i % 3]);
            return;
        }
        StoredNumber!.Value.Convert(bytes, values);
        if (codec is "null" or "trnc")
            return;

        // Fixed point runs from 0 to 1, or for positions from -0.5 to 0.5.
        var largest = T.CreateSaturating(StoredNumber == NumberType.UInt8 ? byte.MaxValue : ushort.MaxValue);
        var lowest = T.CreateSaturating(codec[0] == 'u' ? 0 : -0.5);
        foreach (ref var value in values)
            value = value / largest + lowest;
    }

    private sealed record LeafArray(int Length, byte Layout, uint Count, uint Stride)
    {
        public ReadOnlyMemory<byte> Bytes { get; set; }
    }
}
