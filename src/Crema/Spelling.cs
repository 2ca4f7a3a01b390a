namespace Crema;

/// <summary>Finds the name that a user probably meant.</summary>
internal static class Spelling
{
    private const int LongestCompared = 64;

    /// <summary>The known name with the fewest edits from a word, ignoring case; null if none is known.</summary>
    public static string? Nearest(string word, IEnumerable<string> known) => known.MinBy(name => Cost(word, name));

    /// <summary>A sentence to append to a message: <c> Did you mean 'x'?</c>, or nothing if no name is close.</summary>
    public static string Suggest(string word, IEnumerable<string> known) =>
        Nearest(word, known) is { } name && Cost(word, name) <= Math.Max(1, word.Length / 2.5) ? $" Did you mean '{name}'?" : "";

    // A name that holds the whole word, as particle_radius holds radius, counts as only a little worse than one slip.
    private static double Cost(string word, string name)
    {
        (word, name) = (Fold(word), Fold(name));
        int edits = Edits(word, name);
        bool isPart = Math.Min(word.Length, name.Length) >= 4
            && (name.Contains(word, StringComparison.Ordinal) || word.Contains(name, StringComparison.Ordinal));
        return isPart ? Math.Min(edits, 1.25 + edits / 100.0) : edits;
    }

    private static string Fold(string text) => text[..Math.Min(text.Length, LongestCompared)].ToLowerInvariant();

    /// <summary>Insertions, deletions, replacements and swaps of neighbours.</summary>
    private static int Edits(string a, string b)
    {
        var cost = new int[a.Length + 1, b.Length + 1];
        for (int i = 0; i <= a.Length; i++)
        {
            for (int j = 0; j <= b.Length; j++)
            {
                cost[i, j] = i == 0 || j == 0
                    ? i + j
                    : Math.Min(cost[i - 1, j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1), Math.Min(cost[i - 1, j], cost[i, j - 1]) + 1);
                if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                    cost[i, j] = Math.Min(cost[i, j], cost[i - 2, j - 2] + 1);
            }
        }
        return cost[a.Length, b.Length];
    }
}
