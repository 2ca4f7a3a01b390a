namespace Crema.Formats.Usd.Composition;

/// <summary>Absolute prim paths without variant selections, such as <c>/World/water</c>. The pseudo-root's is empty.</summary>
internal static class PrimPaths
{
    /// <summary>Whether a path is another or lies below it.</summary>
    public static bool IsWithin(string path, string ancestor) =>
        path.StartsWith(ancestor, StringComparison.Ordinal) && (path.Length == ancestor.Length || path[ancestor.Length] == '/');

    public static string[] Names(string path) => path.Split('/', StringSplitOptions.RemoveEmptyEntries);

    public static string Of(IEnumerable<string> names) => string.Concat(names.Select(name => "/" + name));
}
