using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Crema.Formats.Parsing;

namespace Crema.Formats.Usd.Layers;

/// <summary>A checked cursor that keeps only a window of its bytes in memory. It serves one thread.</summary>
internal sealed class ByteWindow(LayerBytes source, int size = 4096) : IDisposable
{
    private readonly FileRanges ranges = new(source.File);
    private byte[] buffer = ArrayPool<byte>.Shared.Rent(size);
    private long bufferStart;
    private int next;
    private int filled;

    public LayerBytes Source => source;

    public long Position
    {
        get => bufferStart + next;
        set
        {
            if (value < 0 || value > source.Length)
                throw source.Name.Damaged($"it refers to byte {value}, but has only {source.Length}");
            if (value >= bufferStart && value <= bufferStart + filled)
                next = (int)(value - bufferStart);
            else
                (bufferStart, next, filled) = (value, 0, 0);
        }
    }

    public long Remaining => source.Length - Position;

    /// <summary>The bytes from here on that are in memory: at least so many, up to the window's size, unless they end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<byte> Peek(int least = 1)
    {
        if (filled - next < least)
            Refill();
        return buffer.AsSpan(next, filled - next);
    }

    /// <summary>Passes bytes that <see cref="Peek"/> has shown.</summary>
    public void Advance(int count) => next += count;

    public T Read<T>() where T : unmanaged
    {
        T value = default;
        Read(new Span<T>(ref value));
        return value;
    }

    public void Read<T>(Span<T> values) where T : unmanaged
    {
        var bytes = MemoryMarshal.AsBytes(values);
        if (bytes.Length > Remaining)
            throw Damaged("the data ends early");
        if (bytes.Length <= size)
            Peek(bytes.Length)[..bytes.Length].CopyTo(bytes);
        else
            ranges.Read(source.Start + Position, bytes);
        Position += bytes.Length;
    }

    public T[] ReadArray<T>(long count) where T : unmanaged
    {
        var values = GC.AllocateUninitializedArray<T>(CheckCount(count, Unsafe.SizeOf<T>()));
        Read(values.AsSpan());
        return values;
    }

    /// <summary>Returns a count from the file, once it is clear that so many items can follow and can be loaded.</summary>
    public int CheckCount(long count, int bytesEach)
    {
        if (count < 0 || count > Remaining / bytesEach)
            throw Damaged($"it announces {(ulong)count} items, but only {Remaining} bytes follow");
        source.Name.CheckLoadSize(count * bytesEach);
        return (int)count;
    }

    /// <summary>The error for data that breaks its format's rules here. The cause has no full stop.</summary>
    public InputException Damaged(string cause) => source.Name.Damaged($"{cause} (at byte {Position})");

    public void Dispose()
    {
        ranges.Dispose();
        ArrayPool<byte>.Shared.Return(buffer);
        buffer = [];
    }

    private void Refill()
    {
        int kept = filled - next;
        int count = (int)Math.Min(size - kept, Remaining - kept);
        if (count == 0)
            return;
        buffer.AsSpan(next, kept).CopyTo(buffer);
        (bufferStart, next, filled) = (Position, 0, kept);
        ranges.Read(source.Start + bufferStart + kept, buffer.AsSpan(kept, count));
        filled += count;
    }
}
