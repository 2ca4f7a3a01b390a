using System.Runtime.CompilerServices;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Crema.Formats.Parsing;

/// <summary>How a binary number is stored. The low four bits are its size in bytes.</summary>
internal enum NumberType
{
    Int8 = 0x01,
    Int16 = 0x02,
    Int32 = 0x04,
    Int64 = 0x08,
    UInt8 = 0x11,
    UInt16 = 0x12,
    UInt32 = 0x14,
    UInt64 = 0x18,
    Float16 = 0x22,
    Float32 = 0x24,
    Float64 = 0x28,
}

/// <summary>Reads binary numbers whose type is known only from a file's header.</summary>
internal static class NumberTypes
{
    /// <summary>The type with a name as PLY or VTK spell it, or null.</summary>
    public static NumberType? Parse(string name) => name.ToLowerInvariant().Replace("vtktype", "") switch
    {
        "char" or "signed_char" or "int8" => NumberType.Int8,
        "short" or "int16" => NumberType.Int16,
        "int" or "int32" or "vtkidtype" => NumberType.Int32,
        "long" or "int64" => NumberType.Int64,
        "uchar" or "unsigned_char" or "uint8" => NumberType.UInt8,
        "ushort" or "unsigned_short" or "uint16" => NumberType.UInt16,
        "uint" or "unsigned_int" or "uint32" => NumberType.UInt32,
        "ulong" or "unsigned_long" or "uint64" => NumberType.UInt64,
        "float" or "float32" => NumberType.Float32,
        "double" or "float64" => NumberType.Float64,
        _ => null,
    };

    public static int Size(this NumberType type) => (int)type & 0xF;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Read(this NumberType type, ReadOnlySpan<byte> bytes, bool isBigEndian)
    {
        var bits = type.Size() switch
        {
            1 => bytes[0],
            2 => isBigEndian ? ReadUInt16BigEndian(bytes) : ReadUInt16LittleEndian(bytes),
            4 => isBigEndian ? ReadUInt32BigEndian(bytes) : ReadUInt32LittleEndian(bytes),
            _ => isBigEndian ? ReadUInt64BigEndian(bytes) : ReadUInt64LittleEndian(bytes),
        };
        var unused = 64 - 8 * type.Size();
        return type == NumberType.Float32 ? BitConverter.UInt32BitsToSingle((uint)bits)
            : type == NumberType.Float64 ? BitConverter.UInt64BitsToDouble(bits)
            : type == NumberType.Float16 ? (double)BitConverter.UInt16BitsToHalf((ushort)bits)
            : type < NumberType.UInt8 ? (double)((long)bits << unused >> unused)
            : bits;
    }

    /// <summary>Reads the same run of numbers from each of some rows, which are <paramref name="stride"/> bytes apart.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double[] Gather(this NumberType type, ReadOnlySpan<byte> bytes, bool isBigEndian, int rows, int run, int stride)
    {
        var values = new double[rows * run];
        for (var row = 0; row < rows; row++)
        {
            for (var i = 0; i < run; i++)
                values[row * run + i] = type.Read(bytes[(row * stride + i * type.Size())..], isBigEndian);
        }
        return values;
    }
}
