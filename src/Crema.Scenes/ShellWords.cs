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
            : OperatingSystem.IsWindows() ? $"\"{word.Replace("\"", "\"\"", StringComparison.Ordinal)}\""
            : $"'{word.Replace("'", @"'\''", StringComparison.Ordinal)}'";
    }
}
