using Crema.Formats.Parsing;

namespace Crema.Formats.Alembic;

/// <summary>A compound of further properties, or a series of samples that are read from the file as they are needed.</summary>
internal sealed record AlembicProperty(string Name, string Metadata)
{
    private const int HashSize = 16;

    public IReadOnlyList<AlembicProperty> Children { get; init; } = [];

    /// <summary>The link to the group that holds the samples.</summary>
    public long Group { get; init; }

    public bool IsArray { get; init; }

    /// <summary>Null for text and for compounds.</summary>
    public NumberType? Number { get; init; }

    /// <summary>The numbers in each element.</summary>
    public int Extent { get; init; }

    public int SampleCount { get; init; }

    /// <summary>Samples before the first and after the last change are not stored. Both are 0 if there is no change.</summary>
    public (int First, int Last) Changes { get; init; }

    public TimeSampling Sampling { get; init; } = TimeSampling.None;

    /// <summary>Whether the sampling is that of another property, so that it says nothing of which frames there are.</summary>
    public bool HasBorrowedTimes { get; init; }

    public AlembicProperty? this[string name] => Children.FirstOrDefault(child => child.Name == name);

    /// <summary>The value of a key in metadata of the form <c>key=value;key=value</c>.</summary>
    public static string? Lookup(string metadata, string key) =>
        metadata.Split(';').FirstOrDefault(entry => entry.StartsWith(key + "=", StringComparison.Ordinal))?[(key.Length + 1)..];

    public string? Lookup(string key) => Lookup(Metadata, key);

    public (int Sample, double Blend) Locate(double time) => Sampling.Locate(time, SampleCount);

    /// <summary>The numbers of the last sample that is not after a time; none if there are no samples.</summary>
    public T[] ReadAt<T>(FileRanges file, double time) where T : INumberBase<T> => Read<T>(file, Locate(time).Sample);

    public T[] Read<T>(FileRanges file, int sample) where T : INumberBase<T>
    {
        if (Number is not { } number)
            return [];
        var bytes = ReadBytes(file, sample).Span;
        var values = new T[bytes.Length / number.Size()];
        number.Convert(bytes, values.AsSpan());
        return values;
    }

    public ReadOnlyMemory<byte> ReadBytes(FileRanges file, int sample)
    {
        var data = SampleCount == 0 ? default : file.ReadData(LinkOf(file, sample));
        return data.Length < HashSize ? default : data[HashSize..];
    }

    /// <summary>Whether it is the same at two times. Equal samples share their data, so none is read.</summary>
    public bool IsSameAt(FileRanges file, double one, double other) =>
        SampleCount < 2 || LinkOf(file, Locate(one).Sample) == LinkOf(file, Locate(other).Sample);

    private long LinkOf(FileRanges file, int sample)
    {
        long slot = Changes.Last == 0 ? 0 : Math.Max(0, Math.Min(sample, Changes.Last) + 1L - Changes.First);
        return file.ReadChild(Group, IsArray ? 2 * slot : slot); // An array's dimensions follow its data.
    }
}
