using System.CommandLine;
using System.Text.RegularExpressions;
using Crema.Cli;
using Crema.Formats.Parsing;
using Crema.Formulas;
using Crema.Scenes.Farm;
using Crema.Scenes.Keys;
using Crema.Settings;

namespace Crema.Scenes.Tests;

/// <summary>
/// Holds the reference to the code. With CREMA_UPDATE_DOCS=1 the parts that come from the code are written anew.
/// </summary>
public partial class ManualTests
{
    private static readonly RootCommand Commands = CremaCommand.Create(new(TextWriter.Null, TextWriter.Null, false), default);

    [Fact]
    public void The_schema_file_is_what_the_command_prints() =>
        AssertCurrent("scene.schema.json", Workbench.Crema("schema").Output);

    [Fact]
    public void The_tables_of_keys_are_those_of_the_code()
    {
        string page = Page("scenes.md");
        Assert.Equal(SceneKeys.Root.Keys.Where(key => key.Rule.Entries is not null).Select(key => key.Name), Listed(page));
        AssertCurrent("scenes.md", Generated().Replace(page, match =>
        {
            var table = SceneKeys.Root.Find(match.Groups[1].Value)!.Rule.Entries!;
            return Table(match, "| Key | Value | Default | Meaning |\n|---|---|---|---|", table.Walk().Select(entry =>
                $"| `{entry.Path}` | {entry.Key.Rule.Description} | {entry.Key.Default ?? "required"} "
                + $"| {entry.Key.Explanation} |"));
        }));
    }

    [Fact]
    public void The_tables_of_options_are_those_of_the_code()
    {
        string page = Page("commands.md");
        Assert.All(Commands.Subcommands, command => Assert.Contains($"\n## crema {command.Name}\n", page));
        Assert.Equal(Commands.Subcommands.Where(command => command.Options.Count > 0).Select(command => command.Name),
            Listed(page));
        AssertCurrent("commands.md", Generated().Replace(page, match =>
            Table(match, "| Option | Does |\n|---|---|",
                Commands.Subcommands.Single(command => command.Name == match.Groups[1].Value)
                .Options.Select(option => $"| `{$"{option.Name} {option.HelpName}".Trim()}` | {option.Description} |"))));
    }

    [Fact]
    public void Every_command_line_in_the_reference_is_understood()
    {
        var lines = string.Concat(((string[])["commands", "results", "farm", "rendering", "examples", "tutorial"])
            .Select(name => Page($"{name}.md"))).Replace("\\\n", "").Split('\n')
            .Where(line => line.StartsWith("crema ", StringComparison.Ordinal));
        Assert.NotEmpty(lines);
        Assert.All(lines,
            line => Assert.Empty(Commands.Parse(line[6..].Split(" #")[0].Split(" > scene")[0].Replace('\'', '"')).Errors));
    }

    [Fact]
    public void Every_scene_in_the_reference_runs()
    {
        var blocks = (Page("scenes.md") + Page("rendering.md")).Split("```toml\n").Skip(1)
            .Select(block => block.Split("```")[0]).ToList();
        Assert.NotEmpty(blocks);
        foreach (string block in blocks)
        {
            string surface = block.Contains("[surface]") ? "" : "[surface]\nfile = 'cache/blob_####.obj'\n";
            using var bench = new Workbench(surface + block, frames: 2);
            bench.Write("ball.obj", Workbench.BlobAt(0));
            bench.WritePicture("logo.png", (u, v) => new(u, v, 0));
            bench.Run("out", "--frames", "1-2", "--set", "grid.voxel_size=0.2", "--set", "render.size=32", "--set",
                "output.movie=false");
        }
    }

    [Fact]
    public void The_stated_limits_are_those_of_the_code()
    {
        (string Row, long Limit)[] limits =
        [
            ("Frames in a run", SceneKeys.MostFrames), ("Substeps a frame", SimulationSettings.MaxSubsteps),
                ("Fields", SceneKeys.MostFields),
            ("Characters in a formula", Formula.MaxLength), ("Nesting in a formula", Formula.MaxNesting),
            ("Bytes in a scene file", Scene.MostBytes), ("Bytes loaded from one input file", InputFile.MaxBytes),
            ("Runs in a wedge", FarmJob.MostTasks),
        ];
        string page = Page("limits.md");
        Assert.All(limits, limit => Assert.Contains(FormattableString.Invariant($"| {limit.Row} | {limit.Limit:N0} |"), page));
    }

    [Fact]
    public void Every_source_file_that_the_manual_names_is_there()
    {
        var sources = ((string[])["src", "tests"]).SelectMany(folder =>
            Directory.GetFiles(Path.Combine(TestEnvironment.Repository, folder), "*.cs", SearchOption.AllDirectories))
            .Select(path => path.Replace('\\', '/')).ToList();
        var named = Directory.GetFiles(PathOf(""), "*.md").SelectMany(page => SourceFile().Matches(File.ReadAllText(page)))
            .Select(match => match.Groups[1].Value).ToList();
        Assert.NotEmpty(named);
        Assert.All(named, name => Assert.Contains(sources, path => path.EndsWith($"/{name}", StringComparison.Ordinal)));
    }

    private static string PathOf(string name) => Path.Combine(TestEnvironment.Repository, "docs", name);

    private static string Page(string name) => File.ReadAllText(PathOf(name)).ReplaceLineEndings("\n");

    private static IEnumerable<string> Listed(string page) => Generated().Matches(page).Select(match => match.Groups[1].Value);

    private static string Table(Match marker, string header, IEnumerable<string> rows) =>
        $"<!-- from the code: {marker.Groups[1]} -->\n{header}\n{string.Join('\n', rows)}\n";

    private static void AssertCurrent(string name, string expected)
    {
        if (Environment.GetEnvironmentVariable("CREMA_UPDATE_DOCS") == "1")
            File.WriteAllText(PathOf(name), expected);
        Assert.True(Page(name) == expected, $"docs/{name} is out of date. Run this test with CREMA_UPDATE_DOCS=1.");
    }

    [GeneratedRegex(@"<!-- from the code: (\w+) -->\n(\|.*\n)*")]
    private static partial Regex Generated();

    [GeneratedRegex(@"`([\w/.]+\.cs)`")]
    private static partial Regex SourceFile();
}
