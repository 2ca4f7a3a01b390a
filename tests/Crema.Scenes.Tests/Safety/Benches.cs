using Crema.Cli;

namespace Crema.Scenes.Tests.Safety;

/// <summary>Scenes that cost little, and the ways in which these tests watch a folder and stop a command.</summary>
internal static class Benches
{
    public const string Mine = "the user's own";

    /// <summary>Eight frames, each of which depends on all before it.</summary>
    public const string Globe = """
        [surface]
        shape = "sphere"
        frames = [1, 8]
        [grid]
        voxel_size = 0.35
        [flow]
        model = "attached"
        [fields.dye]
        initial = "x"
        reaction = "1 - dye"
        [output]
        formats = ["ply"]
        checkpoint_interval = 3
        movie = false
        [render]
        size = 16
        """;

    /// <summary>The same on a cache of meshes with UVs.</summary>
    public static readonly string Cached =
        Globe.Replace("shape = \"sphere\"", "file = \"cache/blob_####.obj\"").Replace("frames = [1, 8]", "");

    public static readonly string[] Faster = Set("fields.dye.reaction=3 - dye");

    /// <summary>Starts well, and fails in the first step.</summary>
    public static readonly string[] Failing = Set("fields.dye.reaction=log(-9 - x)");

    public static string[] Set(params string[] changes) => [.. changes.SelectMany(change => new[] { "--set", change })];

    /// <summary>Each file with its date and its hash.</summary>
    public static string[] Snapshot(this Workbench bench, string folder) =>
    [
        .. bench.Files(folder).Where(file => !file.EndsWith(".lock", StringComparison.Ordinal)).Select(file =>
            $"{file} {File.GetLastWriteTimeUtc(bench[$"{folder}/{file}"]).Ticks} {bench.Hash($"{folder}/{file}")}"),
    ];

    /// <summary>Copies a folder as a tool does that keeps no dates.</summary>
    public static void CopyIn(this Workbench bench, string source, string target)
    {
        foreach (string file in Directory.GetFiles(source, "*", SearchOption.AllDirectories))
            bench.CopyFileIn(file, Path.Combine(target, Path.GetRelativePath(source, file)));
    }

    public static void CopyFileIn(this Workbench bench, string source, string target) =>
        File.WriteAllBytes(bench.Write(target, ""), File.ReadAllBytes(source));

    public static void Link(this Workbench bench, string link, string target)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Making a link needs special rights on Windows.");
        Directory.CreateDirectory(Path.GetDirectoryName(bench[link])!);
        File.CreateSymbolicLink(bench[link], target);
    }

    /// <summary>Runs a command, and asks it to stop when a line of its log has some text.</summary>
    public static ProgramResult StopAt(string cue, params string[] arguments)
    {
        using var stop = new CancellationTokenSource();
        using var log = new StoppingLog(cue, stop);
        if (cue == "")
            stop.Cancel();
        return new(CremaCommand.Run(arguments, new(TextWriter.Null, log, isInteractive: false), stop.Token), "", log.ToString());
    }

    /// <summary>The arguments of the command that is advised, as a real shell reads them.</summary>
    public static string[] Advice(ProgramResult stopped)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "The advice is read by sh.");
        Assert.True(stopped.ExitCode == 1, stopped.Error);
        string line = stopped.Error.Split("To go on, run:")[1];
        return ExternalProgram.Run("sh", "-c", "crema() { printf '%s\\n' \"$@\"; }" + line).Output.Split('\n')[..^1];
    }

    private sealed class StoppingLog(string cue, CancellationTokenSource stop) : StringWriter
    {
        public override void WriteLine(string? value)
        {
            base.WriteLine(value);
            if (value?.Contains(cue, StringComparison.Ordinal) == true)
                stop.Cancel();
        }
    }
}
