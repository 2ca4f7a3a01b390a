using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Crema.Formats.Usd.Crate;

/// <summary>
/// Sums the differences between a crate's integers. The commonest difference comes first, then a code of two bits for each
/// number, then the other differences: codes 1, 2 and 3 stand for a quarter, a half and all of the number's bytes.
/// </summary>
internal static class IntegerDecoder
{
    public const int CodesPerByte = 4;

    private static readonly Group[] Groups = [.. Enumerable.Range(0, 256).Select(Describe)];

    /// <summary>Returns whether there were enough bytes. The caller has checked that the codes are all there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static bool Decode<T>(ReadOnlySpan<byte> coded, Span<T> values) where T : unmanaged, IBinaryInteger<T>
    {
        int size = Unsafe.SizeOf<T>();
        var common = MemoryMarshal.Read<T>(coded);
        var codes = coded.Slice(size, (values.Length + CodesPerByte - 1) / CodesPerByte);
        var rest = coded[(size + codes.Length)..];
        int done = size == sizeof(int)
            ? DecodeGroups(int.CreateTruncating(common), codes, ref rest, MemoryMarshal.Cast<T, Vector128<int>>(values))
            : 0;
        var value = done > 0 ? values[done - 1] : T.Zero;
        for (int i = done; i < values.Length; i++)
        {
            int width = Width(codes[i / CodesPerByte], i % CodesPerByte, size);
            if (width > rest.Length)
                return false;
            values[i] = value += width == 0 ? common : T.ReadLittleEndian(rest[..width], isUnsigned: false);
            rest = rest[width..];
        }
        return true;
    }

    // Takes four numbers at a time, since a branch on each code of a mesh's indices would often be mispredicted. It stops where
    // a whole vector can no longer be loaded, and returns how many numbers it wrote.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int DecodeGroups(
        int common, ReadOnlySpan<byte> codes, ref ReadOnlySpan<byte> rest, Span<Vector128<int>> values)
    {
        const int Zero = 4;
        var commons = Vector128.Create(common);
        var last = Vector128<int>.Zero;
        var bytes = rest;
        int done = 0;
        for (; done < values.Length; done++)
        {
            ref readonly var group = ref Groups[codes[done]];
            var sums = commons & group.IsCommon;
            if (group.Length > 0)
            {
                if (bytes.Length < Vector128<byte>.Count)
                    break;

                // With s the sign bit of a narrow number x, (x ^ s) − s is x with its sign extended.
                sums |= (Vector128.Shuffle(Vector128.Create(bytes), group.Places).AsInt32() ^ group.Signs) - group.Signs;
                bytes = bytes[group.Length..];
            }

            // Two shifted additions give the running sums of four lanes.
            sums += Vector128.Shuffle(sums, Vector128.Create(Zero, 0, 1, 2));
            sums += Vector128.Shuffle(sums, Vector128.Create(Zero, Zero, 0, 1));
            values[done] = sums + last;
            last += Vector128.Shuffle(sums, Vector128.Create(3));
        }
        rest = bytes;
        return CodesPerByte * done;
    }

    private static int Width(int codes, int lane, int size) => size / 4 * ((1 << ((codes >> (2 * lane)) & 3)) >> 1);

    private static Group Describe(int codes)
    {
        var places = Vector128<byte>.AllBitsSet;
        var signs = Vector128<int>.Zero;
        int length = 0;
        for (int lane = 0; lane < CodesPerByte; lane++)
        {
            int width = Width(codes, lane, sizeof(int));
            for (int i = 0; i < width; i++)
                places = places.WithElement(sizeof(int) * lane + i, (byte)length++);
            signs = signs.WithElement(lane, width == 0 ? 0 : 1 << (8 * width - 1));
        }
        return new(places, signs, Vector128.Equals(signs, Vector128<int>.Zero), length);
    }

    /// <summary>How to unpack the four 32-bit differences that one byte of codes describes.</summary>
    /// <param name="Places">Where each of their bytes is; out of range for a zero.</param>
    /// <param name="Signs">The sign bit of each, at its stored width.</param>
    /// <param name="IsCommon">All bits set for those that are not stored.</param>
    /// <param name="Length">The bytes that they take together.</param>
    private readonly record struct Group(Vector128<byte> Places, Vector128<int> Signs, Vector128<int> IsCommon, int Length);
}
