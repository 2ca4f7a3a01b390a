using System.Globalization;

namespace Crema.Scenes.Toml;

/// <summary>Changes a scene by a text such as <c>grid.voxel_size=0.02</c>.</summary>
internal static class Override
{
    public const string Option = "--set";

    private const int DeepestKey = 16;

    /// <summary>Whether a value comes from an override, and not from the file.</summary>
    public static bool Made(SceneValue value) => value.Origin.StartsWith(Option + " ", StringComparison.Ordinal);

    public static void Apply(SceneValue scene, string assignment)
    {
        string origin = $"{Option} {assignment}";
        int equals = assignment.IndexOf('=');
        string key = assignment[..Math.Max(equals, 0)].Trim().Replace('[', '.').Replace("]", "", StringComparison.Ordinal);
        var names = key.Split('.');
        if (equals < 0 || names.Length > DeepestKey || Array.IndexOf(names, "") >= 0)
            throw new InputException($"{origin}: write KEY=VALUE, as in grid.voxel_size=0.02.");

        var parent = scene;
        for (int i = 0; i < names.Length; i++)
        {
            // A list of one table, as most exchanges are, needs no index.
            if (parent.List is [{ Table: not null } only] && !char.IsAsciiDigit(names[i][0]))
                parent = only;
            var existing = parent.List is { } list ? list[IndexIn(parent, names[i], origin)] : parent[names[i]];
            if (parent.List is null && parent.Table is null)
                throw new InputException($"{origin}: {parent.Key} is a single value, so it has no '{names[i]}'.");
            var child = i == names.Length - 1
                ? ParseValue(assignment[(equals + 1)..].Trim(), parent.KeyOf(names[i]), origin)
                : existing ?? SceneValue.NewTable(parent.KeyOf(names[i]), origin);
            if (parent.List is not null)
                parent.List[IndexIn(parent, names[i], origin)] = child;
            else
                parent.Table![names[i]] = child;
            parent = child;
        }
    }

    /// <summary>Splits at the commas that are outside brackets and quotes.</summary>
    public static List<string> SplitList(string text)
    {
        List<string> parts = [];
        int depth = 0, start = 0;
        char quote = '\0';
        for (int i = 0; i < text.Length; i++)
        {
            char c = text[i];
            if (quote != '\0' || c is '"' or '\'')
                quote = quote == '\0' ? c : quote == c ? '\0' : quote;
            else if (c is '(' or '[' or '{' or ')' or ']' or '}')
                depth += c is '(' or '[' or '{' ? 1 : -1;
            else if (c == ',' && depth == 0)
            {
                parts.Add(text[start..i].Trim());
                start = i + 1;
            }
        }
        parts.Add(text[start..].Trim());
        return parts;
    }

    private static int IndexIn(SceneValue list, string name, string origin) =>
        int.TryParse(name, NumberStyles.None, CultureInfo.InvariantCulture, out int index) && index < list.List!.Count
            ? index
            : throw new InputException($"{origin}: {list.Key} is a list of {list.List!.Count}. "
                + $"Name an entry from 0, as in {list.Key}.0");

    // The shell takes quotes away, so what is not TOML is a word, or a list of words.
    private static SceneValue ParseValue(string text, string key, string origin) => text is ['[', .. var inner, ']']
        ? TomlTree.ParseValue(text, key, origin)
            ?? new(key, origin, SplitList(inner).Select((item, index) => ParseSingle(item, $"{key}.{index}", origin)).ToList())
        : ParseSingle(text, key, origin);

    private static SceneValue ParseSingle(string text, string key, string origin)
    {
        if (double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) && double.IsFinite(number))
            return new(key, origin, number);
        // In 1_####.obj the # marks a frame number, not a comment.
        bool mayBeToml = text is "true" or "false" or ['"' or '\'' or '{' or '[', ..];
        return (mayBeToml ? TomlTree.ParseValue(text, key, origin) : null) ?? new(key, origin, text);
    }
}
