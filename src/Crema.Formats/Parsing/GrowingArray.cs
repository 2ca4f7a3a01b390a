namespace Crema.Formats.Parsing;

/// <summary>A list that hands over its array without a copy if its capacity was guessed right.</summary>
internal sealed class GrowingArray<T>(int capacity = 0)
{
    private T[] items = new T[capacity];

    public int Count { get; private set; }

    public ref T this[int index] => ref items[index];

    public void Add(T item)
    {
        if (Count == items.Length)
            Array.Resize(ref items, Math.Max(16, Count + Count / 2));
        items[Count++] = item;
    }

    /// <summary>The items. The list must not be used afterwards.</summary>
    public T[] Take()
    {
        Array.Resize(ref items, Count);
        return items;
    }
}
