namespace Crema.TestSupport;

/// <summary>Finds what lies outside the tests. Where it is missing a test skips, except in CI, where it fails.</summary>
internal static class TestEnvironment
{
    public static string Repository { get; } = FindRepository();

    /// <summary>A file or folder of the test data that is kept beside the repository.</summary>
    public static string SharedData(string relativePath)
    {
        var root = Path.GetFullPath(Path.Combine(Repository, "..", "shared", "data"));
        Require(Directory.Exists(root), "The test data in ../shared/data is not there.");
        return Path.Combine(root, relativePath);
    }

    /// <summary>The full path of a program on the PATH.</summary>
    public static string Program(string name)
    {
        var path = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
            .Select(folder => Path.Combine(folder, name)).FirstOrDefault(File.Exists);
        Require(path is not null, $"{name} is not on the PATH.");
        return path!;
    }

    /// <summary>A Python that has OpenUSD's module pxr: the one that CREMA_USD_PYTHON names, or that .ci/run installs.</summary>
    public static string UsdPython()
    {
        var path = Environment.GetEnvironmentVariable("CREMA_USD_PYTHON") is { Length: > 0 } named
            ? named
            : Path.Combine(Repository, "artifacts", "openusd", "bin", "python");
        Require(File.Exists(path), $"There is no {path}. Set CREMA_USD_PYTHON to a Python that has OpenUSD.");
        return path;
    }

    public static void Require(bool isThere, string whyNot)
    {
        if (Environment.GetEnvironmentVariable("CI") == "true")
            Assert.True(isThere, whyNot);
        Assert.SkipUnless(isThere, whyNot);
    }

    private static string FindRepository()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "Crema.slnx")))
            folder = folder.Parent ?? throw new InvalidOperationException("The tests run from inside the repository.");
        return folder.FullName;
    }
}
