using System.Globalization;
using System.Text;
using Tomlyn;
using Tomlyn.Parsing;

namespace Crema.Scenes.Toml;

/// <summary>
/// Builds <see cref="SceneValue"/>s from Tomlyn's events, which cost far less start-up time than its object model.
/// </summary>
internal sealed class TomlTree
{
    private readonly TomlParser parser;
    private readonly Func<int, string> placeOfLine;

    private TomlTree(string text, Func<int, string> placeOfLine) =>
        (parser, this.placeOfLine) = (TomlParser.Create(text), placeOfLine);

    /// <summary>Reads a file's text.</summary>
    public static SceneValue Parse(string text, string fileName)
    {
        text = text.Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n').TrimEnd('\x1A', '\0');
        string Place(int line) => $"{fileName}, line {line + 1}";
        try
        {
            return Read(text, SceneValue.NewTable("", fileName), Place);
        }
        catch (TomlException)
        {
            text = Repair(text);
        }
        try
        {
            return Read(text, SceneValue.NewTable("", fileName), Place);
        }
        catch (TomlException error)
        {
            throw Explain(error, text, fileName);
        }
    }

    /// <summary>Reads one value, as it would follow an equals sign; null if it is not TOML.</summary>
    public static SceneValue? ParseValue(string text, string key, string origin)
    {
        try
        {
            var holder = Read("value = " + text, SceneValue.NewTable("", origin), _ => origin);
            return holder.Table!.Count == 1 ? Rename(holder["value"]!, key) : null;
        }
        catch (TomlException)
        {
            return null;
        }
    }

    private static SceneValue Rename(SceneValue value, string key)
    {
        if (value.List is { } list)
            return new(key, value.Origin, list.Select((item, index) => Rename(item, $"{key}.{index}")).ToList());
        if (value.Table is null)
            return new(key, value.Origin, value.Content);
        var table = SceneValue.NewTable(key, value.Origin);
        foreach (var (name, entry) in value.Table)
            table.Table!.Add(name, Rename(entry, table.KeyOf(name)));
        return table;
    }

    private static SceneValue Read(string text, SceneValue root, Func<int, string> placeOfLine)
    {
        var tree = new TomlTree(text, placeOfLine);
        while (tree.Next() != TomlParseEventKind.StartTable)
        {
        }
        tree.FillTable(root);
        tree.Next();
        return root;
    }

    /// <summary>Mends what editors and Windows paths do to TOML: typographic quotes and spaces, and lone backslashes.</summary>
    private static string Repair(string text)
    {
        var mended = new StringBuilder();
        for (int i = 0; i < text.Length; i++)
        {
            var rest = text.AsSpan(i + 1);
            if (text[i] != '\\')
                mended.Append(
                    text[i] switch { '\u201C' or '\u201D' or '\u201E' => '"', '\u00A0' or '\uFEFF' => ' ', var c => c });
            else if (rest is ['\\' or '"' or '\n', ..] || IsCharacterCode(rest))
                mended.Append(text.AsSpan(i++, 2));
            else
                mended.Append(@"\\");
        }
        return mended.ToString();
    }

    private static bool IsCharacterCode(ReadOnlySpan<char> text) =>
        text is ['u', _, _, _, _, ..]
            && int.TryParse(text[1..5], NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out _);

    private static InputException Explain(TomlException error, string text, string fileName)
    {
        var lines = text.Split('\n');
        int line = Math.Clamp(error.Span?.Start.Line ?? 0, 0, lines.Length - 1);
        string cause = error.Message.Split(" : error : ", 2)[^1];
        cause = cause.Split('\n')[0].Split(" Change TomlSerializerOptions")[0].TrimEnd('.', ' ', '\r');
        string shown = SceneValue.Quote(lines[line][..Math.Min(lines[line].Length, 80)].Trim().Replace('"', '\''));
        string place = error.Span is null ? $"{fileName}: this" : $"{fileName}, line {line + 1}: {shown}";
        return new($"{place} is not valid TOML: {cause}. Write key = value, with words, paths and formulas "
            + "in double quotes, numbers like 0.5 and lists in [ ].", error);
    }

    private TomlParseEventKind Next()
    {
        try
        {
            return parser.MoveNext() ? parser.Current.Kind : throw new TomlException("The text ends early");
        }
        // Tomlyn trips over its own message for a \U at the end of the text.
        catch (ArgumentOutOfRangeException)
        {
            throw new TomlException("A backslash starts no valid escape");
        }
    }

    private string PlaceOr(string fallback) => parser.Current.Span is { } span ? placeOfLine(span.Start.Line) : fallback;

    // A header such as [fields.oil] opens its tables anew each time, so entries are merged into what is there.
    private void FillTable(SceneValue table)
    {
        while (Next() == TomlParseEventKind.PropertyName)
        {
            string name = parser.GetPropertyName(), origin = PlaceOr(table.Origin);
            var earlier = table[name];
            var kind = Next();
            bool isSameSort = kind == TomlParseEventKind.StartTable ? earlier?.Table is not null : earlier?.List is not null;
            if (earlier is not null && !(isSameSort && parser.Current.Span is null))
                throw new InputException($"{origin}: {earlier.Key} is set twice (first at {earlier.Origin}). "
                    + "Remove one of them.");
            table.Table![name] = ReadValue(table.KeyOf(name), origin, earlier);
        }
    }

    private SceneValue ReadValue(string key, string origin, SceneValue? earlier)
    {
        var current = parser.Current;
        switch (current.Kind)
        {
            case TomlParseEventKind.StartTable:
                var table = earlier ?? SceneValue.NewTable(key, origin);
                FillTable(table);
                return table;
            case TomlParseEventKind.StartArray:
                var list = earlier ?? new(key, origin, new List<SceneValue>());
                while (Next() != TomlParseEventKind.EndArray)
                    list.List!.Add(ReadValue($"{key}.{list.List.Count}", PlaceOr(origin), null));
                return list;
            default:
                return new(key, origin, current.Kind switch
                {
                    TomlParseEventKind.String => parser.GetString(),
                    TomlParseEventKind.Integer => (double)current.GetInt64(),
                    TomlParseEventKind.Float => current.GetDouble(),
                    TomlParseEventKind.Boolean => current.GetBoolean(),
                    _ => current.GetTomlDateTime().ToString(),
                });
        }
    }
}
