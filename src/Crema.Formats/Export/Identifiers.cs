using Crema.Formats.Vdb;

namespace Crema.Formats.Export;

/// <summary>Names as USD and Houdini need them: ASCII letters, digits and underscores, with no digit first.</summary>
internal static class Identifiers
{
    public static string Of(string name) => (name is [] or [>= '0' and <= '9', ..] ? "_" : "")
        + string.Concat(name.Select(letter => char.IsAsciiLetterOrDigit(letter) ? letter : '_'));

    /// <summary>
    /// An identifier for each name, none of them reserved or repeated. A name that needs no change has the first claim.
    /// </summary>
    public static string[] Distinct(IReadOnlyList<string> names, IReadOnlyList<string> reserved)
    {
        int[] order = [.. Enumerable.Range(0, names.Count).OrderBy(i => Of(names[i]) != names[i])];
        string[] given = [.. GridNames.Distinct([.. reserved, .. order.Select(i => Of(names[i]))]).Skip(reserved.Count)];
        Array.Sort(order, given);
        return given;
    }
}
