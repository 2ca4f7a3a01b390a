using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Crema.Formats.Export;

/// <summary>The start of an array of numbers or vectors, as the bytes that a little-endian file holds.</summary>
internal readonly struct PackedArray
{
    private readonly Array? values;

    private PackedArray(Array values, int length)
    {
        this.values = values;
        Length = length;
    }

    /// <summary>In bytes.</summary>
    public int Length { get; }

    public ReadOnlySpan<byte> Bytes =>
        values is null ? [] : MemoryMarshal.CreateReadOnlySpan(ref MemoryMarshal.GetArrayDataReference(values), Length);

    public static PackedArray Of<T>(params T[] values) where T : unmanaged => Of(values, values.Length);

    public static PackedArray Of<T>(T[] values, int count) where T : unmanaged =>
        new(values, checked(values.AsSpan(0, count).Length * Unsafe.SizeOf<T>()));

    public ReadOnlySpan<T> As<T>() where T : unmanaged => MemoryMarshal.Cast<byte, T>(Bytes);
}
