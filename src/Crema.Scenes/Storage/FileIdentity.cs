namespace Crema.Scenes.Storage;

/// <summary>Tells whether two paths lead to one thing, whatever links, mounts and letter case make of their spelling.</summary>
internal static class FileIdentity
{
    // Linux gives up after this many too.
    private const int MostLinks = 40;

    /// <summary>
    /// Whether a file that is made in one folder shows in the other. No comparison of paths can tell that for two mounts of one
    /// share, or on a disk that ignores case.
    /// </summary>
    public static bool AreSameFolder(string writable, string other)
    {
        string name = $".crema-{Path.GetRandomFileName()}.probe";
        using var probe = File.Create(Path.Combine(writable, name), 0, FileOptions.DeleteOnClose);
        return File.Exists(Path.Combine(other, name));
    }

    /// <summary>A full path in which no part is a link.</summary>
    public static string Resolved(string path)
    {
        int links = 0;
        return Follow("", Path.GetFullPath(path), ref links);
    }

    // Part by part, since a ".." in a link's target starts from where the link really is.
    private static string Follow(string start, string path, ref int links)
    {
        string root = Path.GetPathRoot(path) ?? "";
        string reached = root == "" ? start : root;
        foreach (string part in path[root.Length..].Split(['/', Path.DirectorySeparatorChar]))
        {
            var next = new FileInfo(Path.Join(reached, part));
            reached = part is not ("" or "." or "..") && next.LinkTarget is { } target && ++links <= MostLinks
                ? Follow(reached, target, ref links)
                : next.FullName;
        }
        return reached;
    }
}
