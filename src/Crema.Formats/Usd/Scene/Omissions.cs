namespace Crema.Formats.Usd.Scene;

/// <summary>Collects what a stage holds that would change the surface and is not read.</summary>
internal sealed class Omissions
{
    private const int MostNamed = 3, MostClauses = 8;

    private readonly OrderedDictionary<string, List<string>> prims = [];

    public bool IsEmpty => prims.Count == 0;

    /// <summary>Notes a prim under a clause, in which <c>{0}</c> stands for all such prims.</summary>
    public void Add(string clause, string path)
    {
        prims.TryAdd(clause, []);
        prims[clause].Add(path);
    }

    public override string ToString() =>
        string.Join("; ", prims.Take(MostClauses).Select(entry => entry.Key.Replace("{0}", List(entry.Value, MostNamed))))
        + (prims.Count > MostClauses ? $"; and {prims.Count - MostClauses} more such things" : "");

    /// <summary>The first few paths, and the number of the rest.</summary>
    public static string List(List<string> paths, int most) =>
        string.Join(", ", paths.Take(most)) + (paths.Count > most ? $" and {paths.Count - most} more" : "");
}
