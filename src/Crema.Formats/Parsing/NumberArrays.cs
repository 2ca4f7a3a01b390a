using System.Runtime.InteropServices;

namespace Crema.Formats.Parsing;

/// <summary>Converts whole arrays of little-endian numbers, without a decision for each.</summary>
internal static class NumberArrays
{
    /// <summary>Converts as many numbers as <paramref name="target"/> holds.</summary>
    public static void Convert<T>(this NumberType type, ReadOnlySpan<byte> source, Span<T> target) where T : INumberBase<T>
    {
        switch (type)
        {
            case NumberType.UInt8: Convert<byte, T>(source, target); break;
            case NumberType.Int8: Convert<sbyte, T>(source, target); break;
            case NumberType.UInt16: Convert<ushort, T>(source, target); break;
            case NumberType.Int16: Convert<short, T>(source, target); break;
            case NumberType.UInt32: Convert<uint, T>(source, target); break;
            case NumberType.Int32: Convert<int, T>(source, target); break;
            case NumberType.UInt64: Convert<ulong, T>(source, target); break;
            case NumberType.Int64: Convert<long, T>(source, target); break;
            case NumberType.Float16: Convert<Half, T>(source, target); break;
            case NumberType.Float32: Convert<float, T>(source, target); break;
            default: Convert<double, T>(source, target); break;
        }
    }

    private static void Convert<TFrom, T>(ReadOnlySpan<byte> source, Span<T> target)
        where TFrom : struct, INumberBase<TFrom> where T : INumberBase<T>
    {
        var numbers = MemoryMarshal.Cast<byte, TFrom>(source);
        for (int i = 0; i < target.Length; i++)
            target[i] = T.CreateSaturating(numbers[i]);
    }
}
