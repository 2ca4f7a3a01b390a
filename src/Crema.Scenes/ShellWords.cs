namespace Crema.Scenes;

/// <summary>Spells a <c>crema</c> command so that the user's shell gives back the same words.</summary>
internal static class ShellWords
{
    public static string Line(params IEnumerable<string> words) => string.Join(' ', words.Select(Quoted).Prepend("crema"));

    private static string Quoted(string word)
    {
        // PowerShell takes a comma for a list, and zsh a leading = for a program's path.
        string harmless = OperatingSystem.IsWindows() ? @"_-+=./:\" : "_-+=./:,";
        return word is [not '=', ..] && word.All(c => char.IsLetterOrDigit(c) || harmless.Contains(c)) ? word
            : OperatingSystem.IsWindows() ? QuotedForWindows(word)
            : $"'{word.Replace("'", @"'\''", StringComparison.Ordinal)}'";
    }

    /// <summary>A backslash is an escape only before a quote, as at the end of a folder's path, and is doubled there.</summary>
    public static string QuotedForWindows(string word) => string.Join('"', word.Split('"')
        .Select(part => $"\"{part}{new string('\\', part.Length - part.TrimEnd('\\').Length)}")) + '"';
}
