using Crema.Formats.Parsing;
using Crema.Scenes.Storage;

namespace Crema.Scenes.Verification;

/// <summary>An SVG file in a folder of the user's. It ends in its own checksum, by which Crema knows it again.</summary>
internal static class PlotFile
{
    private const string SealOpening = "<!-- Crema ";
    private const int MostBytes = 1 << 20;

    // Crema 0.1 wrote no checksum.
    private const string UnsealedOpening = """
        <svg xmlns="http://www.w3.org/2000/svg" width="660" height="340" font-family="sans-serif" font-size="13">
        <rect width="100%" height="100%" fill="white"/>
        <text x="80.0" y="24.0" font-weight="bold">
        """;

    /// <exception cref="InputException">Another file is in the way.</exception>
    public static void Claim(string path)
    {
        var found = new FileInfo(path);
        if (Directory.Exists(path) || (found.Exists && (found is not { LinkTarget: null, Length: > 0 and < MostBytes }
            || !IsOwn(Retry.Reading(path, () => File.ReadAllText(path))))))
            throw new InputException($"{path}: this is in the way of a plot, and is not as Crema wrote it. "
                + "Move it away, or name another folder.");
    }

    public static void Write(string path, string svg)
    {
        Claim(path);
        LoneFile.Write(path, Sealed(svg), mayReplace: true);
    }

    private static bool IsOwn(string text) => text.LastIndexOf(SealOpening, StringComparison.Ordinal) is >= 0 and var seal
        ? text == Sealed(text[..seal])
        : text.StartsWith(UnsealedOpening, StringComparison.Ordinal);

    private static string Sealed(string svg) => $"{svg}{SealOpening}{Checksum.Of(svg):x8} -->\n";
}
