using System.Runtime.InteropServices;
using Crema.Formats.Parsing;

namespace Crema.Formats.Houdini;

/// <summary>Builds values from the tokens of either encoding of Houdini's JSON.</summary>
internal abstract class JsonParser(ByteCursor cursor)
{
    public const int MaxDepth = 256;

    // The items of all lists that are still open.
    private readonly List<Json> pending = [];

    protected enum Token
    {
        Value,
        Begin,
        End,
    }

    protected ByteCursor Cursor => cursor;

    public static JsonParser For(InputFile file, ReadOnlyMemory<byte> content) => BinaryJsonParser.Matches(content.Span)
        ? new BinaryJsonParser(new(file, content, isBigEndian: content.Span[1] == 'b'))
        : new TextJsonParser(new(file, content));

    /// <summary>The outermost list, or its keys and values up to those of <paramref name="lastKey"/>.</summary>
    public Json ReadDocument(string? lastKey = null) =>
        Next(out _) == Token.Begin ? ReadList(1, lastKey) : throw cursor.Damaged("it does not start with a list");

    protected abstract Token Next(out Json value);

    private Json ReadList(int depth, string? lastKey)
    {
        if (depth > MaxDepth)
            throw cursor.File.Error($"its lists are nested over {MaxDepth} deep. Unpack the geometry, and export it again.");
        int start = pending.Count;
        for (Token token; (token = Next(out var value)) != Token.End;)
        {
            pending.Add(token == Token.Begin ? ReadList(depth + 1, null) : value);
            if (lastKey is not null && pending.Count % 2 == 0 && pending[^2].Text == lastKey)
                break;
        }
        var items = CollectionsMarshal.AsSpan(pending)[start..].ToArray();
        CollectionsMarshal.SetCount(pending, start);
        return new(items);
    }
}
