namespace Crema.Formats.Vdb;

/// <summary>Keeps the names of written grids apart. OpenVDB allows repeats, but programs ask for a grid by its name.</summary>
internal static class GridNames
{
    private const string Prefix = "field_";

    /// <summary>The first grid of each name keeps it. A later one gets a prefix, as often as it takes to be unique.</summary>
    public static List<string> Distinct(List<string> wanted)
    {
        HashSet<string> taken = [.. wanted], given = [];
        return wanted.ConvertAll(name =>
        {
            if (given.Add(name))
                return name;
            while (!taken.Add(name))
                name = Prefix + name;
            return name;
        });
    }

    /// <summary>Whether a grid's name in a file is the wanted one, or what <see cref="Distinct"/> can make of that.</summary>
    public static bool StandsFor(string written, string wanted) => written.EndsWith(wanted, StringComparison.Ordinal)
        && written[..^wanted.Length].Replace(Prefix, "", StringComparison.Ordinal).Length == 0;
}
