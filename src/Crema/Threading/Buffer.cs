namespace Crema.Threading;

/// <summary>An array that is reused from step to step, and grows with headroom so that it soon stops allocating.</summary>
internal sealed class Buffer<T>
{
    private T[] items = [];

    public int Length { get; private set; }

    public Span<T> Span => items.AsSpan(0, Length);

    public ref T this[int index] => ref items[index];

    /// <summary>Sets the length. Old items stay; new ones hold anything.</summary>
    public Span<T> Resize(int length)
    {
        if (length > items.Length)
            Array.Resize(ref items, (int)Math.Min(Array.MaxLength, length + length / 2L + 16));
        Length = length;
        return Span;
    }

    public void Add(T item)
    {
        if (Length == items.Length)
            Array.Resize(ref items, Length * 2 + 16);
        items[Length++] = item;
    }

    public void Clear() => Length = 0;
}
