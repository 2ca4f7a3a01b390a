using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;

namespace Crema.Formats.Parsing;

/// <summary>Reads binary data in order. Every read is checked, and an error names the file.</summary>
internal sealed class ByteCursor(InputFile file, ReadOnlyMemory<byte> data, bool isBigEndian = false)
{
    /// <summary>A cursor over the whole of a file.</summary>
    public ByteCursor(InputFile file, bool isBigEndian = false) : this(file, file.Bytes, isBigEndian)
    {
    }

    public InputFile File => file;

    public int Position { get; private set; }

    public int Remaining => data.Length - Position;

    /// <summary>What has not been read yet.</summary>
    public ReadOnlySpan<byte> Rest => data.Span[Position..];

    public void Seek(long position) =>
        Position = position >= 0 && position <= data.Length ? (int)position : throw Damaged("an offset points outside the data");

    public void Skip(long length) => ReadMemory(length);

    public ReadOnlySpan<byte> ReadBytes(long length) => ReadMemory(length).Span;

    public ReadOnlyMemory<byte> ReadMemory(long length)
    {
        if (length < 0 || length > Remaining)
            throw Damaged(length < 0 ? "a length is negative" : "the data ends early");
        Position += (int)length;
        return data.Slice(Position - (int)length, (int)length);
    }

    /// <summary>Reads one number in the cursor's byte order.</summary>
    public T Read<T>() where T : unmanaged
    {
        var value = MemoryMarshal.Read<T>(ReadBytes(Unsafe.SizeOf<T>()));
        if (isBigEndian)
            MemoryMarshal.AsBytes(new Span<T>(ref value)).Reverse();
        return value;
    }

    /// <summary>Reads numbers in the cursor's byte order. Little-endian data may also be read as structs of numbers.</summary>
    public T[] ReadArray<T>(long count, string what) where T : unmanaged
    {
        var size = Unsafe.SizeOf<T>();
        var values = new T[CheckCount(count, size, what)];
        var bytes = MemoryMarshal.AsBytes(values.AsSpan());
        ReadBytes(bytes.Length).CopyTo(bytes);
        for (var i = 0; isBigEndian && i < bytes.Length; i += size)
            bytes.Slice(i, size).Reverse();
        return values;
    }

    public string ReadString(long length) => Encoding.UTF8.GetString(ReadBytes(length));

    /// <summary>Returns a count from a header, once it is clear that the rest of the data can hold so many items.</summary>
    public int CheckCount(long count, long leastBytesEach, string what) =>
        count >= 0 && count <= Remaining / Math.Max(leastBytesEach, 1)
            ? (int)count
            : throw Damaged($"it announces {count} {what}, but only {Remaining} bytes follow");

    /// <summary>The error for data that breaks its format's rules here. The cause has no full stop.</summary>
    public InputException Damaged(string cause) => file.Damaged($"{cause} (at byte {Position})");
}
