using System.Text;
using Crema.Formats.Parsing;
using Crema.Formats.Usd.Layers;

namespace Crema.Formats.Usd.Text;

/// <summary>The prim that is being parsed, from which relative paths start.</summary>
internal sealed class PathScope(Lexer lexer, LayerLimits limits)
{
    private readonly List<string> names = [];

    public void Enter(string name) => names.Add(name);

    public void Leave() => names.RemoveAt(names.Count - 1);

    /// <summary>Reads a path, and makes it absolute and free of variant selections. An empty one stays empty.</summary>
    public string ReadPath()
    {
        string written = lexer.ReadPath();
        string path = written.Contains('{') ? WithoutVariants(written) : written;
        if (path is not ("" or ['/', ..]))
            path = MakeAbsolute(path) ?? throw lexer.Damaged($"the path {TextScanner.Quote(written)} leads above the root");
        limits.Spend(2L * path.Length);
        return path;
    }

    private static string WithoutVariants(string path)
    {
        var plain = new StringBuilder();
        foreach (var (index, part) in path.Split('{').Index())
        {
            string rest = index == 0 ? part : part[(part.IndexOf('}') + 1)..];
            plain.Append(index == 0 || rest is "" or ['.' or '/', ..] ? "" : "/").Append(rest);
        }
        return plain.ToString();
    }

    private string? MakeAbsolute(string path)
    {
        int depth = names.Count;
        var rest = path.AsSpan();
        while (rest is "." or ".." or ['.', '/', ..] or ['.', '.', '/', ..])
        {
            int dots = rest is ['.', '.', ..] ? 2 : 1;
            depth -= dots - 1;
            rest = rest[Math.Min(dots + 1, rest.Length)..];
        }
        return depth < 0 ? null
            : $"/{string.Join('/', names.Take(depth))}{(depth == 0 || rest is "" or ['.', ..] ? "" : "/")}{rest}";
    }
}
