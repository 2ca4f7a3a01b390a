using Crema.Formats.Parsing;

namespace Crema.Formats.Usd.Layers;

/// <summary>The bytes of a layer or package: a whole file, or a range of one. It holds no handle, and is thread-safe.</summary>
/// <param name="File">The file that has them.</param>
/// <param name="Start">Where they start in it.</param>
/// <param name="Length">How many they are.</param>
/// <param name="Name">An input that has the name by which errors call them.</param>
internal sealed record LayerBytes(InputFile File, long Start, long Length, InputFile Name)
{
    private const int HeadLength = 64;

    public LayerBytes(InputFile file) : this(file, 0, file.Length, file)
    {
    }

    /// <summary>Enough of the first bytes to tell the format.</summary>
    public ReadOnlySpan<byte> ReadHead()
    {
        int length = (int)Math.Min(Length, HeadLength);
        if (Start + length <= File.Head.Length)
            return File.Head.Slice((int)Start, length);
        using var ranges = new FileRanges(File);
        return ranges.Read(Start, length).Span;
    }
}
