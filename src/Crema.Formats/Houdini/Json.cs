using Crema.Formats.Parsing;

namespace Crema.Formats.Houdini;

/// <summary>
/// A value of Houdini's JSON, text or binary. A map is a list of keys and values in turn, as most of Houdini's records are
/// anyway, and a bool is 0 or 1. A value of the wrong kind throws <see cref="InvalidDataException"/>.
/// </summary>
internal readonly struct Json
{
    private static readonly object NumberTag = new();

    private readonly object? content;
    private readonly double number;

    public Json(double value) => (content, number) = (NumberTag, value);

    public Json(string text) => content = text;

    public Json(Json[] items) => content = items;

    /// <summary>A uniform array, which stays as the little-endian bytes of the file.</summary>
    public Json(NumberType type, ReadOnlyMemory<byte> bytes) => content = new Uniform(type, bytes);

    /// <summary>Whether it is null, or the value of a key that is not there.</summary>
    public bool IsMissing => content is null;

    public bool IsNumber => content == NumberTag;

    public bool IsTrue => number != 0;

    public string? Text => content as string;

    public double Number => IsNumber ? number : throw new InvalidDataException("a number is missing");

    /// <summary>The number as a count or an index.</summary>
    public int Index => FaceList.ToIndex(Number) is >= 0 and var index
        ? index
        : throw new InvalidDataException("a count or an index is negative, too large or not whole");

    /// <summary>The length of a list; 0 for anything else.</summary>
    public int Count =>
        content is Json[] items ? items.Length : content is Uniform(var type, var bytes) ? bytes.Length / type.Size() : 0;

    public Json this[int index] => (uint)index >= Count ? throw new InvalidDataException("a list is too short")
        : content is Uniform(var type, var bytes) ? new(type.Read(bytes.Span[(index * type.Size())..], isBigEndian: false))
        : ((Json[])content!)[index];

    public Json this[string key]
    {
        get
        {
            // No record has this many keys, and a search of a long list for each primitive would take quadratic time.
            const int MostKeys = 128;
            var items = content as Json[] ?? [];
            for (int i = 0; i + 1 < Math.Min(items.Length, 2 * MostKeys); i += 2)
            {
                if (items[i].Text == key)
                    return items[i + 1];
            }
            return default;
        }
    }

    public IEnumerable<Json> Items
    {
        get
        {
            for (int i = 0, count = Count; i < count; i++)
                yield return this[i];
        }
    }

    public Json Or(Json other) => IsMissing ? other : this;

    /// <summary>Fills <paramref name="target"/> with the numbers of a list from <paramref name="start"/> on.</summary>
    public void CopyTo<T>(int start, Span<T> target) where T : INumberBase<T>
    {
        if (target.Length > Count - start)
            throw new InvalidDataException("a list of numbers is too short");
        if (content is Uniform(var type, var bytes))
            type.Convert(bytes.Span[(start * type.Size())..], target);
        for (int i = 0; content is Json[] items && i < target.Length; i++)
            target[i] = T.CreateSaturating(items[start + i].Number);
    }

    public T[] ToArray<T>() where T : INumberBase<T>
    {
        var numbers = new T[Count];
        CopyTo<T>(0, numbers);
        return numbers;
    }

    private sealed record Uniform(NumberType Type, ReadOnlyMemory<byte> Bytes);
}
