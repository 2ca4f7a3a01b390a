namespace Crema.Formats.Usd.Layers;

/// <summary>The syntax of the paths by which layers name files.</summary>
internal static class AssetPaths
{
    /// <summary>The path with forward slashes, and without arguments for a file format's plug-in.</summary>
    public static string Clean(string asset) =>
        (asset.IndexOf(":SDF_FORMAT_ARGS:", StringComparison.Ordinal) is >= 0 and var end ? asset[..end] : asset)
            .Replace('\\', '/');

    /// <summary>Whether it starts like <c>asset://</c>, which needs a studio's own resolver. One letter is a drive.</summary>
    public static bool IsUri(string path) =>
        path.IndexOf(":/", StringComparison.Ordinal) is > 1 and var colon
            && path[..colon].All(c => char.IsAsciiLetterOrDigit(c) || c is '+' or '-' or '.');

    /// <summary>Whether it may be looked for in other places than beside the layer that names it.</summary>
    public static bool IsSearchPath(string path) =>
        !Path.IsPathRooted(path) && path is not (['.', '/', ..] or ['.', '.', '/', ..]);

    /// <summary>Splits <c>a[b[c]]</c> into <c>a</c> and <c>b[c]</c>. Other brackets belong to the names.</summary>
    public static (string Outer, string Inner) SplitPackage(string path)
    {
        for (int i = path.Length - 1, depth = 0; i > 0 && path[^1] == ']'; i--)
        {
            depth += path[i] switch { ']' => 1, '[' => -1, _ => 0 };
            if (depth == 0)
                return (path[..i], path[(i + 1)..^1]);
        }
        return (path, "");
    }

    /// <summary>The name of an entry that is given relative to another; null if that leads out of the package.</summary>
    public static string? BesideEntry(string entry, string relative)
    {
        List<string> parts = [.. entry.Split('/')[..^1]];
        foreach (string part in relative.Split('/'))
        {
            if (part == ".." && parts.Count == 0)
                return null;
            if (part == "..")
                parts.RemoveAt(parts.Count - 1);
            else if (part is not ("" or "."))
                parts.Add(part);
        }
        return string.Join('/', parts);
    }
}
